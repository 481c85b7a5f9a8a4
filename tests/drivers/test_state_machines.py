"""Random mixes of every operation with cuts, interrupts, dead pins and brown-outs.

Each machine keeps its own idea of the settings, and holds the chip to three things: no breach,
no light beyond what has been asked for, and the right light once a change has gone through.
Each starts on a chip that an earlier program has left in a random state.
"""

import itertools
from contextlib import ExitStack

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule
from pytest import approx, raises

from ledchips.sim import Bench
from support.rig import POWER_PINS, STYLES, Rig, chip_behind, dead, net

pytestmark = pytest.mark.usefixtures("quick_delays")

QUICK = settings(
    max_examples=100, stateful_step_count=30, derandomize=True, database=None, deadline=None
)
# Most changes take a few bytes, and the longest some hundreds of edges.
points = st.sampled_from([1, 2, 3, 3, 4, 4, 5, 6, 8, 12, 17, 25, 40, 100, 250, 400])
mishaps = st.tuples(st.sampled_from([Bench.interrupt, Bench.cut_bus]), points)
dead_parts = st.tuples(st.just(dead), st.integers(0, 3))
troubles = st.one_of(st.none(), st.none(), mishaps, mishaps, dead_parts)
eighths = st.integers(0, 8).map(lambda count: count / 8)


def subsets(*items):
    return st.sets(st.sampled_from(items)).map(sorted).map(tuple)


class Machine(RuleBasedStateMachine):
    name = None
    defaults = {}
    parts = ()  # that can die, apart from the power pin
    repeatable = ()  # settings other than the level
    earlier_settings = {}  # a strategy for each keyword of an earlier program

    def light_of(self, **settings):
        """Return the mA that the datasheet gives for these settings."""
        raise NotImplementedError

    def ceiling_of(self, **settings):
        return self.light_of(**settings)

    def keywords(self):
        return {}

    def run_earlier_program(self, draw):
        keywords = {"brightness": eighths, "enabled": st.booleans(), **self.earlier_settings}
        return self.rig.make(**{**self.keywords(), **draw(st.fixed_dictionaries(keywords))})

    @initialize(
        style=st.sampled_from(STYLES),
        power_pin=st.booleans(),
        reading=st.integers(0, 5),
        level=st.sampled_from([0, 0.25]),
        data=st.data(),
    )
    def start(self, style, power_pin, reading, level, data):
        self.bench = bench = Bench(style)
        bench.njw4605.skip = ("pass_through", "on_start", "next_frame")[reading % 3]
        bench.njw4605.late_busy = bench.w5626.keeps_registers = reading % 2
        bench.nju6051.shift_edge = ("falling", "rising")[reading % 2]
        self.rig = Rig(bench, self.name)
        self.power_pin = power_pin
        self.settings = {"enabled": True, **self.defaults, **self.dimmed(level)}
        self.in_doubt = self.unnoticed_reset = False
        with bench:  # entered for each step, so that Hypothesis keeps the real clock
            self.run_earlier_program(data.draw)
            start = self.rig.mark()
            found = self.rig.chip.currents
            self.light = self.rig.make(power_pin, brightness=level, **self.keywords())
        for peak, *lights in zip(
            self.rig.chip.peak(start), found, self.ceiling_of(**self.settings)
        ):
            assert peak <= max(lights) + self.takeover_margin
        self.took_over()
        self.rig.mark()
        self.forget_history()
        self.dim(None, 0.25, False)

    takeover_margin = 0.02

    def took_over(self):
        """Undo what the earlier program's board did that ours does not."""

    def forget_history(self):
        self.asked = {key: {value} for key, value in self.settings.items()}
        self.since = self.bench.now + 1e-9

    def attempt(self, trouble, action, is_change=True, **changes):
        """Run `action`, which asks for `changes`. Return whether it went through."""
        for key, value in changes.items():
            self.asked[key].add(value)
        with self.bench, ExitStack() as stack:
            if trouble and trouble[0] is dead:
                parts = [*self.parts, *[POWER_PINS[self.name][1]] * self.power_pin]
                stack.enter_context(dead(self.bench, parts[trouble[1] % len(parts)]))
            elif trouble:
                trouble[0](self.bench, trouble[1])
            try:
                action()
            except (OSError, KeyboardInterrupt) as error:
                assert trouble
                if self.power_pin and isinstance(error, OSError) and self.is_level_0(changes):
                    self.settings.update(changes)  # the pin has put the light out
                self.failed(trouble, changes)
                return False
            finally:
                self.bench.mend_bus()
        self.settings.update(changes)
        if is_change and self.in_doubt and self.recovers(changes):
            self.in_doubt = self.unnoticed_reset = False
            self.settle()
        return True

    def recovers(self, changes):
        """Whether this one change must have put everything right."""
        return True

    def is_level_0(self, changes):
        return changes == self.dimmed(0)

    def failed(self, trouble, changes):
        self.in_doubt = True
        if self.power_pin and changes == {"enabled": False}:
            self.settings["enabled"] = False  # the pin has put the light out, and keeps it out
        asked_outright = changes in ({"enabled": False}, self.dimmed(0))
        if self.power_pin and asked_outright and trouble[0] is dead:
            assert self.rig.light(2) == 0  # one part is dead, so another must have done it

    def assign(self, trouble, name, value, **changes):
        return self.attempt(trouble, lambda: setattr(self.light, name, value), **changes)

    @rule(trouble=troubles, value=st.booleans())
    def enable(self, trouble, value):
        self.assign(trouble, "enabled", value, enabled=value)

    @rule(trouble=troubles, level=eighths, as_duty=st.booleans())
    def dim(self, trouble, level, as_duty):
        name, value = ("duty_cycle", round(level * 65535)) if as_duty else ("brightness", level)
        if self.assign(trouble, name, value, **self.dimmed(level)):
            assert getattr(self.light, name) == value

    @rule(data=st.data())
    def repeat_a_setting(self, data):
        if not self.in_doubt and not self.unnoticed_reset:
            name = data.draw(st.sampled_from(["enabled", *self.repeatable]))
            before = self.rig.traffic()
            self.assign(None, name, getattr(self.light, name))
            assert self.rig.traffic() == before

    @rule(trouble=troubles)
    def restore(self, trouble):
        if self.attempt(trouble, self.light.restore):
            self.unnoticed_reset = False

    @rule(trouble=troubles, restore=st.booleans())
    def brown_out(self, trouble, restore):
        self.settle()  # so that only the present settings may show afterwards
        self.rig.chip.brown_out()
        self.unnoticed_reset = True
        if restore:
            self.bench.advance(0.3)
            self.restore(trouble)

    @rule(seconds=st.sampled_from([0.001, 0.03, 0.5]))
    def advance(self, seconds):
        self.bench.advance(seconds)

    @rule()
    def settle(self):
        self.bench.advance(3)
        if not self.in_doubt and not self.unnoticed_reset:
            self.no_light_that_nobody_asked_for()
            assert self.rig.chip.currents == approx(self.light_of(**self.settings), abs=0.02)
            self.forget_history()

    @invariant()
    def no_light_that_nobody_asked_for(self):
        mixes = (dict(zip(self.asked, mix)) for mix in itertools.product(*self.asked.values()))
        ceilings = zip(*(self.ceiling_of(**mix) for mix in mixes))
        for peak, allowed in zip(self.rig.chip.peak(self.since), ceilings):
            assert peak <= max(allowed) + 0.02

    @invariant()
    def the_lock_is_free_and_enabled_reads_as_set(self):
        assert not getattr(self.bench.i2c, "_locked", False)
        assert self.light.enabled == self.settings["enabled"]

    def teardown(self):
        if hasattr(self, "settings"):
            self.restore(None)
            self.settle()


class NJW4605Machine(Machine):
    name = "njw4605"
    defaults = {"level": 0, "current": 80, "strings": (1, 2, 3), "clk_dims": False}

    parts = ("bus",)
    repeatable = ("current", "strings", "frequency", "clock_mode", "ovp_voltage", "slope")
    takeover_margin = 80 * 15 / 1024  # see ceiling_of(); it covers a fade's next steps too

    def run_earlier_program(self, draw):
        chip = self.rig.chip
        chip.clk_duty = draw(st.sampled_from([0, 1 / 16, 1]))
        light = self.rig.make(
            brightness=draw(eighths),
            current=draw(st.sampled_from([5, 40, 80])),
            strings=draw(subsets(1, 2, 3)),
            frequency=draw(st.sampled_from([20, 600])),
        )
        light.fade_to(draw(eighths), 13)
        light.clock_mode = draw(st.sampled_from(["internal", "external", "pwm", "pwm_retimed"]))
        chip.clk_frequency = draw(st.sampled_from([0, 650_000]))
        light.enabled = draw(st.booleans())

    def took_over(self):
        self.rig.chip.clk_duty, self.rig.chip.clk_frequency = 1 / 16, 650_000

    def light_of(self, enabled, level, current, strings, clk_dims):
        level = 1 / 16 if clk_dims else level
        return [enabled * level * current * (string in strings) for string in (1, 2, 3)]

    def ceiling_of(self, level, **others):
        # Passed straight through, 05h shows for one byte's time with the old 06h.
        glitch = 15 / 1024 if self.rig.chip.skip == "pass_through" and level else 0
        return self.light_of(level=level + glitch, **others)

    def dimmed(self, level):
        return {"level": level}

    def attempt(self, trouble, action, is_change=True, **changes):
        if "level" in changes and self.settings["clk_dims"]:
            with self.bench, raises(RuntimeError, match="clock_mode"):
                action()
            return False
        return super().attempt(trouble, action, is_change, **changes)

    @rule(trouble=troubles, value=st.sampled_from(["internal", "external", "pwm"]))
    def clock_mode(self, trouble, value):
        self.assign(trouble, "clock_mode", value, clk_dims=value == "pwm")

    @rule(trouble=troubles)
    def wait(self, trouble):
        if not self.in_doubt and not self.unnoticed_reset and self.light.frequency > 100:
            self.attempt(trouble, self.light.wait, is_change=False)

    @rule(trouble=troubles, value=st.sampled_from([5, 40, 80]))
    def current(self, trouble, value):
        self.assign(trouble, "current", value, current=value)

    @rule(trouble=troubles, value=subsets(1, 2, 3))
    def strings(self, trouble, value):
        self.assign(trouble, "strings", value, strings=value)

    @rule(
        trouble=troubles,
        setting=st.sampled_from(
            [
                *[("frequency", hertz) for hertz in (20, 200, 600)],
                *[("ocp_latch_cycles", cycles) for cycles in (None, 4096)],
                ("ovp_voltage", 38),
                ("ocp_voltage", 0.25),
                ("slope", 1.48),
                ("fault_pin_mode", "low_on_fault"),
                ("clock_frequency", 650_000),
            ]
        ),
    )
    def other_setting(self, trouble, setting):
        self.assign(trouble, *setting)

    @rule(trouble=troubles, level=eighths, curve=st.sampled_from(["linear", "table1", "table2"]))
    def fade(self, trouble, level, curve):
        self.attempt(trouble, lambda: self.light.fade_to(level, curve=curve), level=level)

    @rule(trouble=troubles)
    def stop_fade(self, trouble):
        """Where it stops is only estimated, so a level follows."""
        self.attempt(trouble, self.light.stop_fade, is_change=False)
        self.dim(None, self.settings["level"], False)

    @rule(trouble=troubles)
    def clear_faults(self, trouble):
        if self.light.enabled and not (self.in_doubt and self.power_pin):
            self.attempt(trouble, self.light.clear_faults, is_change=False)

    @rule()
    def settle(self):
        while self.rig.chip.busy or chip_behind(self.rig.chip).is_changing:
            self.bench.advance(1)
        super().settle()


class W5626Machine(Machine):
    name = "w5626"
    CHANNELS = ("A1", "A2", "B1", "B2", "C1", "C2")
    defaults = {"A": 0, "B": 0, "C": 0, "channels": CHANNELS}
    parts = ("bus",)
    repeatable = ("channels",)
    earlier_settings = {"channels": subsets(*CHANNELS)}
    milliamps = st.sampled_from([0, 0.5, 7.5, 12])
    regen_left_set = False

    def failed(self, trouble, changes):
        super().failed(trouble, changes)
        if self.rig.chip.keeps_registers and not net(self.bench, "W5626_EN").level:
            self.regen_left_set |= bool(self.rig.chip.registers[3])

    def is_level_0(self, changes):
        """A pair is turned off, and no channel is left lit."""
        after = {**self.settings, **changes, "enabled": True}
        turns_off = any(changes.get(pair) == 0 for pair in "ABC")
        return turns_off and not any(self.light_of(**after))

    def forget_history(self):
        """No write gets through while EN is low, so a RegEn left set lights as EN rises."""
        if net(self.bench, "W5626_EN").level or not self.regen_left_set:
            self.regen_left_set = False
            super().forget_history()

    def keywords(self):
        return {"max_current": 12}

    def light_of(self, enabled, channels, **pairs):
        return [enabled * pairs[name[0]] * (name in channels) for name in self.CHANNELS]

    def dimmed(self, level):
        return dict.fromkeys("ABC", level * 12)

    @rule(trouble=troubles, value=st.tuples(milliamps, milliamps, milliamps))
    def currents(self, trouble, value):
        self.assign(trouble, "currents", value, **dict(zip("ABC", value)))

    @rule(trouble=troubles, index=st.integers(0, 2), level=eighths)
    def pair(self, trouble, index, level):
        pair, duty = self.light.pairs[index], round(level * 65535)
        changes = {"ABC"[index]: level * 12}
        self.attempt(trouble, lambda: setattr(pair, "duty_cycle", duty), **changes)

    @rule(trouble=troubles, value=subsets(*CHANNELS))
    def channels(self, trouble, value):
        self.assign(trouble, "channels", value, channels=value)

    @rule(trouble=troubles)
    def refresh(self, trouble):
        if self.light.enabled and not self.in_doubt and not self.unnoticed_reset:
            wired = {name[0] for name in self.settings["channels"]}
            unwired = {pair: 0 for pair in "ABC" if pair not in wired}
            self.attempt(trouble, self.light.refresh, **unwired)

    @rule(trouble=troubles)
    def brown_out(self, trouble):
        """The registers have no known reset value, so only restore() makes them safe again."""
        super().brown_out(trouble, True)

    @invariant()
    def no_current_over_the_cap(self):
        assert max(self.rig.chip.peak()) <= 12


class NJU6051Machine(Machine):
    name = "nju6051"
    TABLES = (tuple(n / 8 for n in range(8)), tuple(n / 16 for n in range(8, 0, -1)))
    defaults = {"control": 0.0, "table": TABLES[0], "reverse": False}

    parts = ("SCK", "DATA", "REQ")
    repeatable = ("duty_table", "reverse", "frequency", "auto", "hold")
    earlier_settings = {
        "duty_table": st.sampled_from(TABLES),
        "level": st.none() | st.integers(0, 7),
        **dict.fromkeys(("auto", "hold", "reverse"), st.booleans()),
    }

    def keywords(self):
        return {"duty_table": self.TABLES[0]}

    def light_of(self, enabled, control, table, reverse):
        """`control` is a brightness, an entry's digit, or "auto" in the bench's zone 4."""
        if control == "auto":
            control = "3" if reverse else "4"
        return [enabled * 20 * (table[int(control)] if isinstance(control, str) else control)]

    def ceiling_of(self, enabled, control, table, reverse):
        if control == "auto":  # until its first sample the chip may show any entry (5-5)
            return [enabled * 20 * max(table)]
        return self.light_of(enabled, control, table, reverse)

    def dimmed(self, level):
        return {"control": level}

    @rule(trouble=troubles, entry=st.integers(0, 7))
    def level(self, trouble, entry):
        self.assign(trouble, "level", entry, control=str(entry))

    @rule(trouble=troubles)
    def auto(self, trouble):
        self.assign(trouble, "auto", True, control="auto")

    @rule(trouble=troubles, how=st.sampled_from(["auto", "hold"]))
    def freeze(self, trouble, how):
        """Hold the sensor's entry or not, then make it a fixed level."""
        if self.settings["control"] == "auto" and self.settings["enabled"]:
            self.restore(None)
            self.settle()
            entry = "3" if self.settings["reverse"] else "4"
            if how == "hold" and self.assign(trouble, "hold", True):
                self.brown_out(None, True)
            self.assign(None, "auto", False, control=entry)
            self.assign(None, "hold", False)

    @rule(trouble=troubles)
    def hold_across_standby(self, trouble):
        """The hold begins on waking, when the chip is on an end of the table (5-5)."""
        self.assign(None, "enabled", False, enabled=False)
        self.assign(None, "auto", True, control="auto")
        self.assign(None, "hold", True)
        if self.assign(trouble, "enabled", True, enabled=True):
            self.settle()
        self.assign(None, "hold", False)

    @rule(trouble=troubles, value=st.sampled_from(TABLES))
    def table(self, trouble, value):
        self.assign(trouble, "duty_table", value, table=value)

    @rule(trouble=troubles, value=st.booleans())
    def reverse(self, trouble, value):
        self.assign(trouble, "reverse", value, reverse=value)

    @rule(trouble=troubles, value=st.sampled_from([100, 1000]))
    def frequency(self, trouble, value):
        self.assign(trouble, "frequency", value)

    @rule(trouble=troubles)
    def read(self, trouble):
        self.attempt(trouble, lambda: self.light.level, is_change=False)

    @rule(trouble=troubles)
    def reset(self, trouble):
        if self.power_pin:
            self.attempt(trouble, self.light.reset)

    @rule(trouble=troubles)
    def brown_out(self, trouble, restore=True):
        """A reset chip follows its sensor, and only restore() takes that back."""
        super().brown_out(trouble, True)


class BD9420FMachine(Machine):
    name = "bd9420f"
    defaults = {"left": 0, "right": 0, "current": 100}

    parts = ("PWMA", "PWMC", "VREF")
    repeatable = ("current",)
    earlier_settings = {"current": st.sampled_from([70, 300])}

    def keywords(self):
        if len(self.rig.wires) == 1:
            self.rig.wires.append(self.bench.pwm("PWMC", 200))
        return {"vref": self.bench.analog_out(), "r_cl": 3}

    def recovers(self, changes):
        return changes != self.dimmed(0)  # which leaves VREF alone, in case that is what failed

    def light_of(self, enabled, left, right, current):
        return [enabled * current * level for level in (left,) * 3 + (right,) * 3]

    def dimmed(self, level):
        return {"left": level, "right": level}

    @rule(trouble=troubles, left=eighths, right=eighths)
    def zones(self, trouble, left, right):
        self.assign(trouble, "zones", (left, right), left=left, right=right)

    @rule(trouble=troubles, value=st.sampled_from([70, 100, 300]))
    def current(self, trouble, value):
        self.assign(trouble, "current", value, current=value)

    @rule(trouble=troubles)
    def clear_faults(self, trouble):
        if self.power_pin:
            self.attempt(trouble, self.light.clear_faults)


TestNJW4605 = NJW4605Machine.TestCase
TestW5626 = W5626Machine.TestCase
TestNJU6051 = NJU6051Machine.TestCase
TestBD9420F = BD9420FMachine.TestCase
TestNJW4605.settings = TestW5626.settings = TestNJU6051.settings = TestBD9420F.settings = QUICK
