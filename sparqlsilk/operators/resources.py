"""Files that an operator's parameters name."""

from pathlib import Path


def read_bytes(file: Path) -> bytes:
    try:
        if not file.is_file():
            raise ValueError(f"there is no file {file}")
        return file.read_bytes()
    except OSError as error:
        raise ValueError(f"{file} cannot be read: {error.strerror}") from error


def read_lines(file: Path) -> list[str]:
    content = read_bytes(file)
    try:
        return content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig").splitlines()
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise ValueError(f"{file}:{line}: this is not UTF-8 text; save the file as UTF-8") from error
