"""Short pieces of code, as an agent or a person might write them."""

KEYLESS = "version: 1\nwatermarks: off\n"
AGENTS = '''def merge_intervals(bookings, slack=0):
    """Join the bookings that overlap, or that lie closer than the slack."""
    ordered = sorted(bookings, key=lambda booking: booking.start)
    merged = []
    for booking in ordered:
        if merged and booking.start - merged[-1].end <= slack:
            latest = merged.pop()
            longer = max(latest.end, booking.end)
            merged.append(Interval(latest.start, longer))
        else:
            merged.append(Interval(booking.start, booking.end))
    if len(merged) > MOST_INTERVALS:
        raise ValueError(f"too many intervals: {len(merged)}")
    logger.debug("merged %d bookings into %d", len(ordered), len(merged))
    return merged
'''
OTHERS = """def render_invoice(order, currency="EUR"):
    header = f"Invoice {order.number} for {order.customer.name}"
    rows = [header, "-" * len(header)]
    subtotal = 0
    for item in order.items:
        amount = item.quantity * item.unit_price
        subtotal += amount
        rows.append(f"{item.title:<30} {amount:>10.2f} {currency}")
    tax = round(subtotal * order.tax_rate, 2)
    rows.append(f"Tax included: {tax:.2f} {currency}")
    rows.append(f"Total due by {order.due_date}: {subtotal + tax:.2f}")
    return "; ".join(rows)
"""
PERSONS = """def parse_schedule(text, timezone):
    # Each line is a weekday, a dash, and opening hours.
    hours = {}
    for number, line in enumerate(text.splitlines(), 1):
        weekday, dash, span = line.partition("-")
        if not dash or weekday.strip() not in WEEKDAYS:
            raise ScheduleError(number, line)
        opens, closes = (to_time(part, timezone) for part in span.split("to"))
        if closes < opens:
            closes += ONE_DAY
        hours[weekday.strip()] = opens, closes
    return Schedule(hours, timezone)
"""


def places(report):
    """Each run of lines, with its agent and model."""
    return sorted(
        (each["source"], each["model"], *place.values())
        for each in report["receipts"]
        for place in each["locations"]
    )
