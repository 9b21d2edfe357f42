"""JUnit XML, for continuous integration."""

from xml.etree.ElementTree import Element, SubElement, tostring

from stellwerk._common.mistakes import printable
from stellwerk._simulating.scenario.runner import Result


def junit_xml(results: list[Result], lost: str, unreadable: dict[str, str]) -> str:
    """`lost` says why the run ended early, if it did; `unreadable`, why each file did not load."""
    errors = unreadable | ({"the board": lost} if lost else {})
    counts = {
        "tests": len(results) + len(errors),
        "failures": sum(bool(result.failure) for result in results),
        "errors": len(errors),
    }
    suite = Element(
        "testsuite", name="stellwerk", attrib={key: str(n) for key, n in counts.items()}
    )
    for result in results:
        layout = printable(result.scenario.tables.control.layout.name)
        case = SubElement(suite, "testcase", classname=layout, name=printable(result.scenario.name))
        if failure := result.failure:
            message = printable(f"expected {failure.expected}; seen: {failure.seen}")
            SubElement(case, "failure", message=message).text = str(failure)
    for name, cause in errors.items():
        SubElement(
            SubElement(suite, "testcase", name=printable(name)), "error", message=printable(cause)
        )
    return tostring(suite, encoding="unicode", xml_declaration=False) + "\n"
