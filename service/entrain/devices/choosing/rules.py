"""How the box picks a speaker and a microphone."""

from entrain.devices.choosing.memory import RememberedDevices
from entrain.devices.sound.cards import Card, CardKind


def pick_speaker(cards: list[Card], known: RememberedDevices) -> Card | None:
    """Stay with the last speaker. Only if nobody chose it may a better card, or one put in its place, take over.

    So the sound never slips away to a card that has nothing plugged into it, which would look like no fault.
    """
    last = known.speaker.find(cards) if known.speaker else None
    if known.speaker_was_chosen:
        return last
    usable = [card for card in cards if card.plays and card.kind < CardKind.CAMERA]
    if known.speaker and not last:
        passed_over = [other.find(cards) for other in known.passed_over]
        usable = [card for card in usable if card.kind <= known.speaker.kind and card not in passed_over]
    return min(usable, key=lambda card: (card.kind, card != last, card.name, card.socket), default=None)


def pick_microphone(cards: list[Card], known: RememberedDevices, ignore: list[str]) -> Card | None:
    """Unasked, take only what is plainly a microphone: any other input would turn the room's noise into hits."""
    if not isinstance(known.microphone, str):
        return known.microphone.find(cards)
    if known.microphone == "none":
        return None
    wanted = (
        card
        for card in cards
        if card.kind is CardKind.MICROPHONE
        and not any(part.casefold() in f"{card.name} {card.alsa_id}".casefold() for part in ignore)
    )
    return min(wanted, key=lambda card: (card.name, card.socket), default=None)
