"""Every refusal names the element in the way, and the route that holds it if one does."""

from stellwerk_fw.rules.fields import BOX, REFUSED_ELEMENT, REFUSED_HOLDER
from stellwerk_fw.subset import ptr32, viper


@viper
def refuse(state: ptr32, reason: int, element: int, holder: int) -> int:
    state[BOX + REFUSED_ELEMENT] = element
    state[BOX + REFUSED_HOLDER] = holder
    return reason
