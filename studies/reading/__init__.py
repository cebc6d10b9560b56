"""Files as people save them: text, TOML, tables, units and borehole logs."""
