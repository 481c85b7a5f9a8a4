"""Each peripheral that a lighting program may use gives a Pico's answer, or is refused in one line.

Every test starts from a copy of one booted board.
"""

import pytest
from pytest import approx

from ledchips.sim import Bench, Breach, NotSimulated
from support.pico.boot import boot, named_firmware, wire
from support.pico.fork import in_a_copy
from support.pico.probe import MARKER, MS, Probe

FIRMWARE = named_firmware()
on_circuitpython = pytest.mark.only_on("CircuitPython", lacking="such modules")
on_micropython = pytest.mark.only_on("MicroPython", lacking="such modules")

if FIRMWARE.is_circuitpython:
    START = """
import board, busio, microcontroller, rp2pio
from board import *
def set_speed(hertz): microcontroller.cpu.frequency = hertz
def bus(hertz): return busio.I2C(GP3, GP2, frequency=hertz)
def uart(baud): return busio.UART(GP0, GP1, baudrate=baud, timeout=0.0155)
def spi(hertz):
    port = busio.SPI(GP2, GP3, GP4)
    port.try_lock()
    port.configure(baudrate=hertz)
    return port
def square_wave(pin, hertz):  # two instructions of 32 cycles
    code = array.array("H", [0xFF01, 0xFF00])
    return rp2pio.StateMachine(code, 64 * hertz, first_set_pin=getattr(board, "GP%d" % pin))
def watchdog(seconds):
    from watchdog import WatchDogMode
    microcontroller.watchdog.timeout = seconds
    microcontroller.watchdog.mode = WatchDogMode.RESET
    return microcontroller.watchdog
def set_date(*date):
    import rtc
    rtc.RTC().datetime = time.struct_time(date + (0, -1, -1))
"""
else:
    START = """
import machine, rp2
from machine import Pin
set_speed = machine.freq
def bus(hertz): return machine.I2C(1, scl=3, sda=2, freq=hertz)
def uart(baud): return machine.UART(0, baud, timeout=15)
def spi(hertz): return machine.SPI(0, hertz)
def square_wave(pin, hertz):
    @rp2.asm_pio(set_init=rp2.PIO.OUT_LOW)
    def code():
        set(pins, 1)[31]
        set(pins, 0)[31]
    rp2.StateMachine(0, code, freq=64 * hertz, set_base=Pin(pin)).active(1)
def watchdog(seconds): return machine.WDT(timeout=int(seconds * 1000))
def set_date(*date): machine.RTC().datetime(date[:3] + (0,) + date[3:] + (0,))
"""


def on_cp(*values):
    return pytest.param(*values, marks=on_circuitpython)


def on_mp(*values):
    return pytest.param(*values, marks=on_micropython)


@pytest.fixture(scope="module")
def probe():
    board = boot(FIRMWARE, {})
    board.run(f"import array, os, time\nfrom hardware import *\nmark = output({MARKER})\n{START}")
    board.pins.connect_adc(lambda number: 0.825 * (number - 25))
    return Probe(board)


def milliseconds(probe, set_up, action):
    probe.board.run(set_up)
    probe.start(f"{action}\nmark(False)")
    (end,), _ = probe.finish()
    return end


def on_a_bench(probe, program, question):
    """Return what `question` makes of the bench, after `program` has run on its default wires."""

    def trial():
        bench = Bench()
        wire(probe.board, bench)
        probe.board.run(program)
        bench.check()
        return question(bench)

    return in_a_copy(trial)


# The processor's speed


@pytest.mark.parametrize("megahertz", [48, 200])
def test_the_processor_s_speed_changes_work_and_not_sleep(probe, megahertz):
    def times(set_up):
        actions = ("for _ in range(300): pass", "time.sleep(0.25)")
        return in_a_copy(lambda: [milliseconds(probe, set_up, action) for action in actions])

    work, _ = times("pass")
    changed_work, sleep = times(f"set_speed({megahertz}_000_000)")
    assert changed_work == approx(work * 125 / megahertz, rel=0.03)
    assert sleep == approx(250, abs=2)


WRITE = "i2c = bus({})\nif hasattr(i2c, 'try_lock'): i2c.try_lock()\ni2c.writeto(0x66, b'\\0\\0')"


def test_a_slower_processor_gives_no_false_breach(probe):
    program = "set_speed(48_000_000)\n" + WRITE.format(390_000)
    assert on_a_bench(probe, program, lambda bench: bench.transfers[-1].data) == b"\0\0"


def test_a_faster_processor_hides_no_breach(probe):
    with pytest.raises(Breach, match=r"400 kHz at most, not (59\d|60\d)\d\d\d Hz"):
        on_a_bench(probe, "set_speed(200_000_000)\n" + WRITE.format(600_000), id)


@pytest.mark.parametrize(
    "program, hertz",
    [
        ("set_speed(48_000_000); pwm = PWMOut(12, 200)", 200),
        ("pwm = PWMOut(12, 200); set_speed(200_000_000)", 200 * 200 / 125),  # its divider stays
    ],
)
def test_a_pwm_s_rate_follows_the_processor_s(probe, program, hertz):
    def trial():
        probe.board.run(program)
        return probe.board.pins.pulses(12)[1]

    assert in_a_copy(trial) == approx(hertz, rel=0.01)


# What takes time


@pytest.mark.parametrize(
    "set_up, action, expected",
    [
        # Ten bits a byte. CircuitPython returns when the last 33 bytes are in the UART.
        on_cp("port = uart(115200)", "port.write(bytes(233))", 200 * 10 / 115.2),
        on_mp("port = uart(115200)", "port.write(bytes(100)); port.flush()", 100 * 10 / 115.2),
        on_mp("set_speed(200_000_000); p = uart(115200)", "p.write(bytes(99)); p.flush()", 8.6),
        ("port = uart(9600)", "assert port.read(1) is None", 15),
        ("port = spi(250_000)", "port.write(bytes(250))", 250 * 8 / 250),
        ("port = spi(250_000)", "for _ in range(10): port.write(bytes(20))", 200 * 8 / 250),
        # 24 bits of 1.25 us a pixel
        on_cp(
            "from neopixel_write import *\npin = DigitalInOut(4)",
            "neopixel_write(pin, bytes(600))",
            6,
        ),
        on_mp(
            "pin = Pin(4, Pin.OUT)",
            "machine.bitstream(pin, 0, (400, 850, 800, 450), bytes(600))",
            6,
        ),
        on_cp(
            "import pulseio\nport = pulseio.PulseOut(GP6, frequency=38000)",
            "port.send(array.array('H', [9000, 4500, 9000, 500]))",
            23,
        ),
        on_cp(
            "import analogbufio\nadc = analogbufio.BufferedIn(A0, sample_rate=10000)",
            "adc.readinto(array.array('H', [0] * 50))",
            5,
        ),
        on_mp("pass", "machine.lightsleep(100)", 100),
    ],
)
def test_it_takes_a_pico_s_time(probe, set_up, action, expected):
    assert in_a_copy(lambda: milliseconds(probe, set_up, action)) == approx(expected, abs=1.2)


@pytest.mark.parametrize("meanwhile", ["time.sleep(0.02)", "for _ in range(4000): pass"])
def test_pio_keeps_its_rate_whatever_the_program_does(probe, meanwhile):
    def trial():
        edges = []
        probe.board.pins.listeners.append(
            lambda number: edges.append((probe.board.nanoseconds, probe.board.pins.driven(6)))
        )
        probe.board.run(f"wave = square_wave(6, 1000)\n{meanwhile}")
        return edges[-10:]

    times, levels = zip(*in_a_copy(trial))
    assert [(b - a) / MS for a, b in zip(times, times[1:])] == approx([0.5] * 9, abs=0.001)
    assert levels in ((False, True) * 5, (True, False) * 5)


# What gives an answer

PIO_COUNTER = """
@rp2.asm_pio()
def code():
    wait(0, pin, 0)
    irq(rel(0))
    wait(1, pin, 0)
falls = []
counter = rp2.StateMachine(0, code, in_base=Pin(15, Pin.IN))
counter.irq(falls.append)
counter.active(1)
"""
DMA = """
dma, copy = rp2.DMA(), bytearray(8)
dma.config(read=b"abcdefgh", write=copy, count=2, ctrl=dma.pack_ctrl({}), trigger=True)
while dma.active(): pass
"""


@pytest.mark.parametrize(
    "set_up, question, expected",
    [
        on_cp("import countio\nc = countio.Counter(GP15)", "c.count", 3),
        on_cp("import pulseio\np = pulseio.PulseIn(GP15, 8, True)", "p[1]", approx(4000, abs=5)),
        on_cp("import rotaryio\nr = rotaryio.IncrementalEncoder(GP14, GP15)", "abs(r.position)", 3),
        on_cp(
            "import keypad\nk = keypad.Keys([GP15], value_when_pressed=False, interval=0.002)",
            "[event.pressed for event in [k.events.get() for _ in range(9)] if event]",
            [True, False] * 3,
        ),
        on_mp("n = []\nPin(15, Pin.IN).irq(n.append, Pin.IRQ_FALLING)", "len(n)", 3),
        on_mp(PIO_COUNTER, "len(falls)", 3),
    ],
)
def test_three_clicks_of_an_encoder_are_counted(probe, set_up, question, expected):
    def trial():
        probe.board.run(set_up)
        for number, level in ((14, False), (15, False), (14, True), (15, True)) * 3:
            probe.board.advance(2 * MS)
            probe.board.pins.show(number, level)
        probe.board.advance(4 * MS)
        return probe.board.value(question)

    assert in_a_copy(trial) == expected


@pytest.mark.parametrize(
    "program, question, expected",
    [
        on_cp("from analogio import *", "AnalogIn(A2).value / 65535", approx(0.75, abs=0.001)),
        on_mp("pass", "machine.ADC(28).read_u16() / 65535", approx(0.75, abs=0.001)),
        on_cp("pass", "microcontroller.cpu.temperature", approx(27, abs=0.5)),
        (
            "set_date(2030, 2, 28, 23, 59, 59); time.sleep(1.5)",
            "tuple(time.localtime())[:6]",
            (2030, 3, 1, 0, 0, 0),
        ),
        on_mp(
            "n = []\nt = machine.Timer(period=10, callback=n.append)\n"
            "time.sleep(0.105)\nt.deinit()",
            "len(n)",
            10,
        ),
        on_mp(
            "n = []\nu = uart(9600)\nu.irq(n.append, u.IRQ_TXIDLE)\nu.write(bytes(20))\n"
            "time.sleep(0.05)",
            "len(n)",
            1,
        ),
        on_mp(DMA.format(""), "bytes(copy)", b"abcdefgh"),
        on_mp("with open('level', 'w') as file: file.write('7')", "open('level').read()", "7"),
        on_cp("microcontroller.nvm[0:2] = b'ab'", "bytes(microcontroller.nvm[0:2])", b"ab"),
        ("pass", "len(set(os.urandom(8))) > 4", True),
        ("uart(9600).deinit(); spi(10**6).deinit()", "bool(uart(9600) and spi(10**6))", True),
    ],
)
def test_it_gives_a_pico_s_answer(probe, program, question, expected):
    def trial():
        probe.board.run(program)
        return probe.board.value(question)

    assert in_a_copy(trial) == expected


def test_a_watchdog_resets_the_board_only_when_it_is_not_fed(probe):
    def trial():
        probe.start(
            "dog = watchdog(0.125)\n"
            "for _ in range(5): time.sleep(0.1); dog.feed()\n"
            "mark(False); time.sleep(1)"
        )
        with pytest.raises(NotSimulated, match="reset itself"):
            probe.finish()
        return probe.marks[0], probe.now - probe.marks[0]

    assert in_a_copy(trial) == (approx(500, abs=8), approx(125, abs=1))


# What is refused

HALF_ON = "pwm = PWMOut(6)\n" + (
    "pwm.duty_cycle = 30000\n" if FIRMWARE.is_circuitpython else "pwm.duty_u16(30000)\n"
)


@pytest.mark.parametrize(
    "program, line",
    [
        on_mp(HALF_ON + "machine.lightsleep(10)", "stops the PWM on GP6"),
        on_mp(HALF_ON + "machine.lightsleep()", "stops the PWM on GP6"),
        on_cp(
            HALF_ON + "import alarm\npress = alarm.pin.PinAlarm(GP15, value=False, pull=True)\n"
            "alarm.light_sleep_until_alarms(press)",
            "stops the PWM on GP6",
        ),
        on_mp(DMA.format("treq_sel=24"), "DMA that a timer or a PWM paces"),
        on_cp(
            "import audiocore, audiopwmio\n"
            "sound = audiocore.RawSample(array.array('H', [0, 999]))\n"
            "audiopwmio.PWMAudioOut(GP6).play(sound)",
            "DMA that a timer or a PWM paces",
        ),
        on_cp(
            "from rgbmatrix import RGBMatrix\n"
            "RGBMatrix(width=32, bit_depth=1, rgb_pins=[GP0, GP1, GP2, GP3, GP4, GP5], "
            "addr_pins=[GP6], clock_pin=GP9, latch_pin=GP10, output_enable_pin=GP11).refresh()",
            "a PWM's interrupt",
        ),
        on_mp(
            "@rp2.asm_pio()\ndef code(): nop()\nrp2.StateMachine(0, code).active(1)\ntime.sleep(1)",
            "more than 20 MHz",
        ),
        on_mp("machine.deepsleep(10)", "reset itself"),
        on_mp("machine.bootloader()", "reset itself"),
    ],
)
def test_it_is_refused_in_one_line(probe, program, line):
    with pytest.raises(NotSimulated, match=line) as refusal:
        in_a_copy(lambda: probe.board.run(program, 0.2))
    assert "\n" not in str(refusal.value)
