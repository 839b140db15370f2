"""Run the manual's Python samples, and keep those of their pictures that it shows."""

import contextlib
import re
import tempfile
from pathlib import Path

from PIL import Image

ROOT = Path(__file__).resolve().parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]

for page in PAGES:
    text, scope = page.read_text(), {}
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        Path("meshes").symlink_to(ROOT / "meshes")
        for code in re.findall(r"(?ms)^```python\n(.*?)^```$", text):
            exec(compile(code, page.name, "exec"), scope)  # noqa: S102
        for path in Path().glob("*.png"):
            if f"pictures/{path.name}" in text:
                picture = Image.open(path).convert("RGB").quantize(255, dither=Image.Dither.NONE)
                picture.save(ROOT / "docs" / "pictures" / path.name, optimize=True)
