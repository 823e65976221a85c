"""A case as the TOML that the product reads, and that a failure is rerun from."""

import json


def problem_text(case, units):
    """The problem in its stated units."""

    def goals(texts, changes):
        stated = [units.objective(text, change) for text, change in zip(texts, changes, strict=True)]
        return {"maximize": [f"-({text})" for text in stated]} if units.maximized else {"minimize": stated}

    def rows(texts):
        return [units.constraint(text) for text in texts]

    tables = []
    if not case.players:
        top = {"variables": case.variables, "integer": case.integer, **goals(case.minimize, units.objectives)}
        tables.append(("", {**top, "subject_to": rows(case.subject_to)}))
    for player, change in zip(case.deciders, units.deciders, strict=True):
        goal = {sense: text for sense, (text,) in goals([player.minimize], [change]).items()}
        table = {"variables": [player.variable], **goal, "subject_to": rows(player.subject_to)}
        tables.append(("[[player]]" if case.players else "[follower]", table))
    for heading, table in (("[[for_all]]", case.for_all), ("[random]", case.random)):
        if table:
            tables.append((heading, {key: v if key == "variables" else rows(v) for key, v in table.items()}))
    if case.choices:
        listed = {name: list(map(str, units.catalogue(name, own))) for name, own in case.choices.items()}
        tables.append(("[choices]", listed))
    lines = [
        line
        for heading, table in tables
        for line in (heading, *(f"{key} = {json.dumps(v)}" for key, v in table.items() if v or key == "where"))
    ]
    return "\n".join(filter(None, lines)) + "\n"
