"""JUnit XML, for continuous integration."""

from xml.etree.ElementTree import Element, SubElement, tostring

from stellwerk._mistakes import printable
from stellwerk._scenario.runner import Result


def junit_xml(results: list[Result], lost: str) -> str:
    """`lost` says why the run ended early, if it did."""
    counts = {
        "tests": len(results) + bool(lost),
        "failures": sum(bool(result.failure) for result in results),
        "errors": int(bool(lost)),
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
    if lost:
        SubElement(
            SubElement(suite, "testcase", name="the board"), "error", message=printable(lost)
        )
    return tostring(suite, encoding="unicode", xml_declaration=False) + "\n"
