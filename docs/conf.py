from ledchips import __version__

project = "ledchips"
release = __version__
copyright = "2026 The ledchips contributors"

extensions = ["sphinx.ext.autodoc"]
default_role = "py:obj"
autodoc_member_order = "bysource"
autodoc_typehints = "none"
autodoc_default_options = {"members": True, "inherited-members": "BaseException"}

html_static_path = ["_static"]
html_theme_options = {"page_width": "1180px", "body_max_width": "none", "code_font_size": "0.8em"}
