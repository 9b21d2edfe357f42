"""Has LLVM make a Cortex-M0+'s instructions of a program."""

from functools import lru_cache
from importlib.util import find_spec

ARCHITECTURE = "armv6m"
# With any of these, the code would need a linker, or could not be loaded at any address.
_NEEDS_LINKING = (b".rel.text", b".rodata", b".data", b".bss")


class NeedsLinkingError(Exception):
    """LLVM may turn a loop into a sum that calls its own library, which a board does not have."""


def has_llvm() -> bool:
    """It has no ready-made package for some computers. Viper serves there."""
    return bool(find_spec("llvmlite"))


@lru_cache(maxsize=256)
def thumb_code(program: str) -> bytes:
    """It is called at its first byte, which must lie at a multiple of four."""
    from llvmlite import binding as llvm

    llvm.initialize_all_targets()
    llvm.initialize_all_asmprinters()
    target = llvm.Target.from_triple("thumbv6m-none-eabi")
    machine = target.create_target_machine(cpu="cortex-m0plus", reloc="static", codemodel="small")
    module = llvm.parse_assembly(program)
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    module.verify()
    tuning = llvm.create_pipeline_tuning_options(speed_level=2)
    tuning.loop_unrolling = False
    passes = llvm.create_pass_builder(machine, tuning)
    passes.getModulePassManager().run(module, passes)

    made = llvm.ObjectFileRef.from_data(machine.emit_object(module))
    sections = {each.name() or b"": each.data() for each in made.sections()}
    if next(iter(module.functions)).name != "enter" or any(
        name.startswith(_NEEDS_LINKING) for name in sections
    ):
        raise NeedsLinkingError
    return bytes(sections[b".text"])
