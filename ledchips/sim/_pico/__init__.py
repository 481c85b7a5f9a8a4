"""An emulated Pico that runs real firmware. Only this room needs the ``pico`` extra."""
