"""Stand-ins for ``board``, ``machine`` and the other modules that a board gives a program.

The CPython runner takes them from `modules.board_modules`, and the bench makes single pins and
buses from their classes. Each belongs to a `host.Host`, and `host.wired_to` says where it leads.
"""
