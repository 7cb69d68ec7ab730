"""Numbers and tables as Markdown."""


def rounded(value):
    return f"{float(f'{value:.3g}'):,.12g}"


def duration(seconds):
    scales = (("s", 1), ("ms", 1e-3), ("µs", 1e-6))
    unit, scale = next((pair for pair in scales if seconds >= pair[1]), ("ns", 1e-9))
    return f"{rounded(seconds / scale)} {unit}"


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)
