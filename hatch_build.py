"""Require Infomap only where it has a wheel, so that installing never needs a compiler.

Markers can name the systems and the processors. None tells Alpine's C library from that of other
Linux systems, so that is decided here, on the machine that installs the package.
"""

from typing import Any

from hatchling.metadata.plugin.interface import MetadataHookInterface
from packaging import tags

_MACOS_BEFORE_15 = ("Version 20", "Version 21", "Version 22", "Version 23")  # of the kernel
_SYSTEMS = (
    "sys_platform == 'linux' and (platform_machine == 'x86_64' or platform_machine == 'aarch64')",
    "sys_platform == 'win32' and platform_machine == 'AMD64'",
    "sys_platform == 'darwin' and platform_machine == 'arm64' and "
    + " and ".join(f"'{kernel}' not in platform_version" for kernel in _MACOS_BEFORE_15),
)
INFOMAP = (
    "infomap>=2.16,<3; python_version < '3.15' and implementation_name == 'cpython' and "
    f"({' or '.join(f'({system})' for system in _SYSTEMS)})"
)


def lacks_a_wheel_despite_the_markers() -> bool:
    """Find Linux with musl or an old glibc, and 32-bit Python on 64-bit Windows."""
    platforms = list(tags.platform_tags())
    if any("linux" in platform for platform in platforms):
        return not any(platform.startswith("manylinux_2_24") for platform in platforms)
    return "win32" in platforms


class Dependencies(MetadataHookInterface):
    def update(self, metadata: dict[str, Any]) -> None:
        metadata["dependencies"] = list(self.config["dependencies"])
        if not lacks_a_wheel_despite_the_markers():
            metadata["dependencies"].append(INFOMAP)
