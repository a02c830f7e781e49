"""Write the files of data/practice."""

from pathlib import Path

from tools.practice import all_files

if __name__ == "__main__":
    for name, text in all_files().items():
        path = Path(__file__).resolve().parents[2] / "data" / "practice" / name
        path.write_text(text, encoding="utf-8", newline="\n")
        print(path.name)
