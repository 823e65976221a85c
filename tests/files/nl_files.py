"""Small .nl files for tests, as text and in the binary form."""

import struct


def nl_text(body, variables=2, constraints=0, objectives=1, nonlinear=None, whole="0 0 0 0 0", terms="0 0", defined=0):
    """A header before the body, whose lines are separated by semicolons. All variables count as nonlinear."""
    nonlinear = nonlinear or f"{variables} {variables} {variables}"
    header = f"g3 1 1 0;{variables} {constraints} {objectives} 0 0;0 0;0 0;{nonlinear};0 0 0 1;{whole};{terms};0 0"
    return "".join(f"{line.strip()}\n" for line in f"{header};{defined} 0 0 0 0;{body}".split(";"))


def packed(text, order="<"):
    """The same file in binary, with short and long constants where they fit."""
    lines = text.splitlines()
    lines[0], lines[5] = "b" + lines[0][1:], f" 0 0 {1 if order == '<' else 2} 1"
    data, entry = "\n".join([*lines[:10], ""]).encode(), ""

    def fields(codes, words):
        numbers = [float(word) if code == "d" else int(float(word)) for code, word in zip(codes, words, strict=False)]
        return struct.pack(order + codes[: len(numbers)], *numbers)

    for line in (line.partition("#")[0].strip() for line in lines[10:]):
        letter, words = line[0], line[1:].split()
        if letter == "n":
            number = float(words[0])
            letter = "n" if number % 1 or abs(number) >= 2**31 else "s" if abs(number) < 2**15 else "l"
            data += letter.encode() + fields({"n": "d", "s": "h", "l": "i"}[letter], words)
        elif letter == "S":
            data += b"S" + fields("iii", [*words[:2], len(words[2])]) + words[2].encode()
            entry = "id" if int(words[0]) & 4 else "ii"
        elif letter.isalpha():
            data += letter.encode() + fields("iii", words)
            entry = "bound" if letter in "rb" else "id"
        elif entry == "bound":
            data += letter.encode() + fields("ii" if letter == "5" else "dd", words)
        else:
            data += fields(entry, line.split())
    return data
