"""Made-up contract notices, a register and an address list, with the true register entry of each bidder."""

import random
from dataclasses import dataclass

PREFIXES = "@prefix : <http://example.org/> . @prefix ex: <http://example.org/vocab/> ."
SYLLABLES = ["bra", "ko", "vel", "mi", "dor", "stav", "ne", "lu", "tech", "zá", "pol", "ře", "gas", "fy"]
TRADES, FORMS = ["Czech", "Trading", "Group", "Services", "Building"], ["s.r.o.", "a.s.", "spol."]
PROCEDURES = ["OPEN", "Otevřené řízení", "otevrene rizeni", "Open procedur", "Užší řízení", "JEDNACÍ ŘÍZENÍ", "other"]


@dataclass(frozen=True)
class Organisation:
    id: int
    number: str
    name: str
    street: str
    postal_code: str
    point: str
    registered: bool


def generate(organisations: int = 300, contracts: int = 900) -> tuple[str, dict[str, str | None]]:
    pick = random.Random(1)

    def word() -> str:
        return "".join(pick.choices(SYLLABLES, k=4)).capitalize()

    def mistyped(text: str, letters: str) -> str:
        at = pick.randrange(2, len(text))
        return text[:at] + pick.choice(letters) + text[at + 1 :]

    towns = [(str(10000 + 700 * n), pick.uniform(48.7, 50.9), pick.uniform(12.5, 18.5)) for n in range(60)]
    known: list[Organisation] = []
    for n in range(organisations):
        code, latitude, longitude = pick.choice(towns)
        # Every tenth is a namesake of another.
        name = known[n - 5].name if n % 10 == 9 else word()
        street, point = f"{word()} {pick.randint(1, 99)}", f"{latitude + pick.uniform(0, 0.03):.4f} {longitude:.4f}"
        known.append(Organisation(n, str(pick.randrange(10**7, 10**8)), name, street, code, point, n % 20 != 0))

    lines, truth = [PREFIXES], {}
    for o in known:
        lines.append(f':point{o.id} a ex:AddressPoint; ex:street "{o.street}"; ex:postalCode "{o.postal_code}" .')
        lines.append(f':point{o.id} ex:point "{o.point}" .')
        if o.registered:
            name = f"{o.name} {pick.choice(TRADES)} {pick.choice(FORMS)}"
            lines.append(
                f':register{o.id} a ex:Registered; ex:name "{name}"; ex:number "{o.number}"; ex:seat :point{o.id} .'
            )
            lines.append(f':register{o.id} ex:url "https://www.firm{o.id}.example/" .')
    for n in range(contracts):
        o, dice = pick.choice(known), pick.random()
        name = pick.choice([o.name, o.name.upper(), mistyped(o.name, "aeo")])
        number = o.number if dice < 0.4 else mistyped(o.number, "0123456789") if dice < 0.52 else "00000000"
        street = pick.choice([o.street, o.street, mistyped(o.street, "aeo")])
        facts = [
            (0.8, f'ex:name "{pick.choice(["", "Czech "])}{name}, {pick.choice(FORMS)}"'),
            (0.9, f'ex:number "{number}"'),
            (0.5, f'ex:address [ a ex:Address; ex:street "{street}"; ex:postalCode "{o.postal_code}" ]'),
            (0.1, 'ex:address [ a ex:Address; ex:country "CZ" ]'),
            (0.2, f'ex:url "{pick.choice(["http://", "WWW."])}firm{o.id}.example"'),
            (0.6, f'ex:email "office@firm{o.id}.example"'),
        ]
        lines.append(
            " ; ".join([f":bidder{n} a ex:Bidder", *(fact for share, fact in facts if pick.random() < share)]) + " ."
        )
        price = f'[ ex:amount {pick.randint(1, 40)}000.{pick.choice(["5", "50"])}; ex:currency "CZK" ]'
        lines.append(f':contract{n} ex:bidder :bidder{n}; ex:procedure "{pick.choice(PROCEDURES)}"; ex:price {price} .')
        truth[f"http://example.org/bidder{n}"] = f"http://example.org/register{o.id}" if o.registered else None
    return "\n".join(lines), truth
