"""The microcontrollers, and cross-compiling for them."""

import tempfile
from dataclasses import dataclass
from pathlib import Path

from orof.errors import InputError, import_extra
from orof_firmware.running.bench import Bench
from orof_firmware.running.compilers import C99, COMPILE_SECONDS, ZIG, execute

_OPTIONS = (
    *("-O2", "-ffreestanding", "-fomit-frame-pointer", "-fno-unwind-tables"),
    *("-ffunction-sections", "-fdata-sections", "-Wl,--gc-sections", "-Wl,-e,drive"),
)


@dataclass(frozen=True)
class Target:
    name: str
    triple: str
    cpu: str
    core: str  # the emulator's name for it

    @property
    def is_arm(self) -> bool:
        return self.triple.startswith("thumb")


TARGETS = {
    target.name: target
    for target in (
        Target("cortex-m0plus", "thumb-freestanding-eabi", "cortex_m0plus", "UC_CPU_ARM_CORTEX_M0"),
        Target("cortex-m4", "thumb-freestanding-eabihf", "cortex_m4+vfp4d16sp", "UC_CPU_ARM_CORTEX_M4"),
        Target("rv32imc", "riscv32-freestanding-none", "generic_rv32+m+c", "UC_CPU_RISCV32_SIFIVE_E31"),
    )
}


def find_target(name: str) -> Target:
    if name not in TARGETS:
        raise InputError(f"there is no target {name!r}; choose from {', '.join(TARGETS)}")
    return TARGETS[name]


def require_mcu_extra() -> None:
    for module in ("ziglang", "unicorn", "elftools"):
        import_extra(module, extra="mcu", purpose="running on an emulated microcontroller")


@dataclass(frozen=True)
class Image:
    """A linked program."""

    entry: int
    segments: tuple[tuple[int, bytes], ...]  # address and content, zeroed data included
    functions: dict[str, range]  # the addresses of each
    flash: int  # bytes of code, constants and initial values
    static_ram: int


def cross_compile(bench: Bench, folder: Path, target: Target) -> Image:
    require_mcu_extra()
    with tempfile.TemporaryDirectory(prefix="orof-") as temporary:
        scratch = Path(temporary)
        compiler = (*ZIG, "cc", "-target", target.triple, f"-mcpu={target.cpu}", *C99, *_OPTIONS)
        sources = (*bench.files(folder, ".c"), bench.write_driver(scratch))
        execute(
            [*compiler, *bench.preprocessor_options(folder), *sources, "-o", "program.elf"],
            cwd=scratch,
            seconds=COMPILE_SECONDS,
            action=f"compiling for {target.name}",
        )
        return _read_image(scratch / "program.elf")


def _read_image(path: Path) -> Image:
    from elftools.elf.elffile import ELFFile
    from elftools.elf.sections import SymbolTableSection

    writable, allocated = 1, 2  # ELF section flags
    with path.open("rb") as stream:
        elf = ELFFile(stream)
        sections = [section for section in elf.iter_sections() if section["sh_flags"] & allocated]
        tables = (section for section in elf.iter_sections() if isinstance(section, SymbolTableSection))
        symbols = next(tables).iter_symbols()
        # Of a function's aliases, the last and so the shortest stays.
        names = {
            range(start := symbol["st_value"] & ~1, start + symbol["st_size"]): symbol.name
            for symbol in sorted(symbols, key=lambda symbol: -len(symbol.name))
            if symbol["st_info"]["type"] == "STT_FUNC"
        }
        return Image(
            entry=elf["e_entry"],
            segments=tuple((section["sh_addr"], section.data()) for section in sections),
            functions={name: span for span, name in names.items()},
            flash=sum(section["sh_size"] for section in sections if section["sh_type"] != "SHT_NOBITS"),
            static_ram=sum(section["sh_size"] for section in sections if section["sh_flags"] & writable),
        )
