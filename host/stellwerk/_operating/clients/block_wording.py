"""The refusals, alarms and train register of block lines, as `wording.py` has all others."""

from stellwerk_fw.rules import codes

_REFUSED = "the box on line {element} is refused: "
_ALARMS = {
    codes.LINK_LOST: ("link-lost", "line {element} has no link to the next box"),
    codes.LINE_IN_DOUBT: ("line-in-doubt", "line {element} must be released at both ends"),
    codes.OTHER_KEY: ("other-key", _REFUSED + "it has another key"),
    codes.OTHER_LINE: ("other-line", _REFUSED + "its line has another name"),
    codes.OTHER_KIND: ("other-kind", _REFUSED + "its line is of another kind"),
    codes.OTHER_DIRECTION: ("other-direction", _REFUSED + "its trains run another way"),
    codes.THIRD_END: ("third-end", "a third box claims line {element}, and is refused"),
}
BLOCK_ALARMS = {reason for reason, _ in _ALARMS.values()}
BLOCK_WORDS = _ALARMS | {
    codes.LINE_IN_USE: ("line-in-use", "line {element} has a train offered, accepted or on it"),
    codes.NO_LINE_CLEAR: ("no-line-clear", "the next box has not given line clear on {element}"),
    codes.NO_OFFER: ("no-offer", "no train is on offer on line {element}"),
    codes.NOTHING_TO_WITHDRAW: ("nothing-to-withdraw", "line {element} has nothing to withdraw"),
    codes.NO_ARRIVAL: (
        "no-arrival",
        "no whole train has been seen to come off line {element} and pass the home signal",
    ),
    codes.LINE_BLOCKED_BACK: (
        "line-blocked-back",
        "a shunt has gone out onto line {element}, and has not been seen to come back",
    ),
    codes.LINE_IS_ONE_WAY: ("line-is-one-way", "trains run only the other way on line {element}"),
    codes.TOKEN_IS_OUT: ("token-is-out", "the token of line {element} has not been put back"),
    codes.POINTS_KEPT_FOR_LINE: (
        "points-kept-for-line",
        "points {element} are in the overlap for a train that has been accepted",
    ),
    codes.SECTION_KEPT_FOR_LINE: (
        "section-kept-for-line",
        "section {element} is kept for the train that is accepted on line {holder}",
    ),
    codes.LINE_HAS_ROUTE: ("line-has-route", "route {holder} onto line {element} is still held"),
    codes.LINE_NEEDS_NO_RELEASE: ("line-needs-no-release", "line {element} needs no release"),
    codes.BELL_IS_BUSY: ("bell-is-busy", "the bell of line {element} has too many codes waiting"),
    codes.TRAIN_WAS_OFFERED: ("train-offered", "{element}: a train is offered forward"),
    codes.LINE_CLEAR_HAD: ("line-clear-had", "{element}: line clear is received"),
    codes.TRAIN_WAS_SENT: ("train-sent", "{element}: the train has entered the section"),
    codes.TRAIN_WAS_RECEIVED: ("train-received", "{element}: train out of section is received"),
    codes.OFFER_WAS_WITHDRAWN: ("offer-withdrawn", "{element}: the train is cancelled"),
    codes.LINE_CLEAR_GIVEN: ("line-clear-given", "{element}: line clear is given"),
    codes.TRAIN_IS_COMING: ("train-coming", "{element}: a train is in the section, and coming"),
    codes.TRAIN_WAS_GIVEN_OUT: ("train-given-out", "{element}: train out of section is given"),
    codes.LINE_WAS_RELEASED: ("line-released", "{element}: both ends have released the line"),
}
