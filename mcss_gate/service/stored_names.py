"""Names in a database whose encoding may lack some of their characters."""

import json

import sqlalchemy as sa

# Names are printable, so none starts with this.
_ESCAPED = "\x1b"


class Name(sa.TypeDecorator[str]):
    """Write what `storable` gives. Compare names after reading them, and not in SQL."""

    impl = sa.Text
    cache_ok = True

    def process_result_value(self, value: str | None, dialect: sa.Dialect) -> str | None:
        return json.loads(value[1:]) if value and value.startswith(_ESCAPED) else value


def storable(engine: sa.Engine, name: str) -> str:
    """The name itself if the database can hold it, and otherwise in ASCII."""
    try:
        with engine.begin() as connection:
            if connection.scalar(sa.select(sa.literal(name))) == name:
                return name
    except (sa.exc.DataError, UnicodeEncodeError):
        pass
    return _ESCAPED + json.dumps(name)
