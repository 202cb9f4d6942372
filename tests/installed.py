"""Puts a plugin in a folder, as an installer would."""


def add_plugin(site, name, body):
    """Leave in `site` what an installer would."""
    (site / f"{name}.py").write_text(f"from segrec_ete import *\n{body}\n")
    (info := site / f"{name}-1.dist-info").mkdir()
    (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: 1\n")
    (info / "entry_points.txt").write_text(f"[segrec_ete]\nmain = {name}\n")


def offering(kind, what):
    return f"@hookimpl\ndef segrec_{kind}(): return {what}"
