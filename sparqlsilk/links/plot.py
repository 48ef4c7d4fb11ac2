"""Draws precision, recall and F1 against the threshold, as SVG."""

import polars as pl

_LEFT, _TOP, _WIDTH, _HEIGHT = 56, 44, 560, 300
_LINES = {"precision": ("Precision", "#0072b2"), "recall": ("Recall", "#d55e00"), "f1": ("F1", "#222222")}
_MOST_POINTS = 1_000


def _text(x: float, y: float, text: str, anchor: str = "middle", colour: str = "#444444") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}" fill="{colour}">{text}</text>'


def plot(curve: pl.DataFrame) -> str:
    """`curve` is that of an `Evaluation`."""
    low, high = min(0, curve["threshold"][-1]), max(1, curve["threshold"][0])

    def at(threshold: float, value: float) -> tuple[float, float]:
        return _LEFT + _WIDTH * (threshold - low) / (high - low), _TOP + _HEIGHT * (1 - value)

    parts = [
        '<rect width="100%" height="100%" fill="white"/>',
        _text(_LEFT + _WIDTH / 2, _TOP + _HEIGHT + 42, "Least confidence"),
    ]
    for share in (step / 5 for step in range(6)):
        x, y = at(low + share * (high - low), share)
        parts += [f'<path d="M{_LEFT} {y:.0f}h{_WIDTH}M{x:.0f} {_TOP}v{_HEIGHT}" stroke="#e4e4e4"/>']
        parts += [
            _text(_LEFT - 8, y + 4, f"{share:g}", "end"),
            _text(x, _TOP + _HEIGHT + 20, f"{low + share * (high - low):.2g}"),
        ]
    shown = pl.concat([curve.gather_every(len(curve) // _MOST_POINTS + 1), curve.tail(1)])
    for number, (column, (name, colour)) in enumerate(_LINES.items()):
        first, *rest = (at(*row) for row in shown.select("threshold", column).iter_rows())
        steps = "".join(f"H{x:.1f}V{y:.1f}" for x, y in rest)
        parts += [
            f'<path d="M{first[0]:.1f} {first[1]:.1f}{steps}H{_LEFT}" fill="none" stroke="{colour}" stroke-width="2"/>'
        ]
        parts += [_text(_LEFT + 90 * number, _TOP - 16, f"— {name}", "start", colour)]
    best = curve.row(int(curve["f1"].to_numpy().argmax()), named=True)
    x, y = at(best["threshold"], best["f1"])
    parts += [f'<circle cx="{x:.1f}" cy="{y:.1f}" r="4" fill="#222222"/>']
    parts += [_text(_LEFT + _WIDTH, _TOP - 16, f"Best F1 {best['f1']:.3f}, from {best['threshold']:.3g}", "end")]
    size = f'viewBox="0 0 {_LEFT + _WIDTH + 24} {_TOP + _HEIGHT + 56}"'
    return "\n".join(
        [f'<svg xmlns="http://www.w3.org/2000/svg" {size} font-family="sans-serif" font-size="13">', *parts, "</svg>\n"]
    )
