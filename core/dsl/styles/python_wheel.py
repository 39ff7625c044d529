"""Builds a wheel with the project's own backend, and installs one. The python style runs this.

It stands in for pip, which may be absent, obeys the user's configuration, and removes what it takes for an older
version. pip's scripts also find no module outside the interpreter's own folders.
"""

import base64
import csv
import glob
import hashlib
import importlib
import importlib.metadata
import importlib.util
import json
import os
import platform
import re
import runpy
import shlex
import shutil
import site
import sys
import zipfile

LEGACY_BACKEND = "setuptools.build_meta:__legacy__"

# The modules are found from the script's own place, so it needs no variable, and works in a staged or moved root.
LAUNCHER = """{shebang}
import os, site, sys
_modules = os.path.normpath(os.path.join(os.path.dirname(os.path.realpath(__file__)), {modules!r}))
if _modules not in sys.path:
    sys.path.insert(1 + len([part for part in os.environ.get("PYTHONPATH", "").split(":") if part]), _modules)
site.addsitedir(_modules)
# A script called tool.py must not hide the module tool.
sys.path[:] = [part for part in sys.path if part != os.path.dirname(os.path.realpath(__file__))]
{body}
"""
CALL_ENTRY_POINT = """if __name__ == "__main__":
    from {module} import {first} as _entry
    sys.exit(_entry{rest}())"""
RUN_SCRIPT = """with open(os.path.join(_modules, {path!r}), "rb") as _script:
    _code = compile(_script.read(), _script.name, "exec")
exec(_code)"""


def fail(message):
    sys.exit("error: " + message)


def import_first(purpose, *names):
    for name in names:
        try:
            return importlib.import_module(name)
        except ImportError:
            pass
    fail("%s has neither pip nor another way to read %s" % (sys.executable, purpose))


def import_packaging(module):
    owners = ["", "pip._vendor.", "setuptools._vendor."]
    return import_first("requirements", *[owner + "packaging." + module for owner in owners])


def list_unmet(requirements, is_declared=lambda found: True, extras=(), seen=None):
    """Says of each requirement that applies here, and is not met, why not."""
    seen = set() if seen is None else seen
    for text in requirements or []:
        wanted = import_packaging("requirements").Requirement(text)
        if wanted.marker and not any(wanted.marker.evaluate({"extra": extra}) for extra in ["", *extras]):
            continue
        wanted.marker = None
        if str(wanted) in seen:
            continue
        seen.add(str(wanted))
        # Before 3.10, Python does not normalize the name by itself.
        names = [wanted.name, re.sub(r"[-_.]+", "_", wanted.name).lower()]
        found = next((it for name in names for it in importlib.metadata.distributions(name=name)), None)
        if not found:
            yield "%s, which is not installed" % wanted
        elif not wanted.specifier.contains(found.version, prereleases=True):
            yield "%s, but %s is installed" % (wanted, found.version)
        elif not is_declared(found):
            yield "%s, which is in the root but not among its depends" % wanted
        elif wanted.extras:
            yield from list_unmet(found.requires, is_declared, wanted.extras, seen)


def demand(unmet, who, key):
    lines = ["error: %s needs %s" % (who, reason) for reason in unmet]
    if lines:
        sys.exit("\n".join([*lines, "rs downloads no Python package, so name a recipe for each in %s." % key]))


def read_build_system():
    if not os.path.isfile("pyproject.toml"):
        if not os.path.isfile("setup.py") and not os.path.isfile("setup.cfg"):
            fail("the source has no pyproject.toml or setup.py, and is no wheel")
        return {}
    toml = import_first("pyproject.toml", "tomllib", "tomli", "pip._vendor.tomli")
    with open("pyproject.toml", encoding="utf-8-sig") as file:
        try:
            return toml.loads(file.read()).get("build-system", {})
        except ValueError as error:
            fail("pyproject.toml is not valid: %s" % error)


def load_backend(name):
    module, _, attributes = name.partition(":")
    try:
        backend = importlib.import_module(module)
    except ModuleNotFoundError as error:
        demand(["the module %s, which is not installed" % error.name], "the build", "buildDepends")
    for attribute in filter(None, attributes.split(".")):
        backend = getattr(backend, attribute)
    return backend


def run_apart(work):
    """Runs a function in a process of its own, and exits if that fails."""
    sys.stdout.flush()
    child = os.fork()
    if child == 0:
        work()
        sys.exit()
    if os.waitpid(child, 0)[1] != 0:
        sys.exit(1)


def build(tree, modules, *arguments):
    """Builds the project in the working folder, and leaves its wheel unpacked in `tree`."""
    site.addsitedir(modules)
    # setuptools would run pip for what setup_requires names.
    os.environ["PIP_NO_INDEX"] = "1"
    # A zip archive holds no earlier time than this, and some releases date their files to 1970.
    os.environ["SOURCE_DATE_EPOCH"] = str(max(int(os.environ.get("SOURCE_DATE_EPOCH") or 0), 315532800))
    settings = {}
    for key, _, value in (argument.partition("=") for argument in arguments):
        settings.setdefault(key, []).append(value)
    settings = {key: values if len(values) > 1 else values[0] for key, values in settings.items()} or None

    system = read_build_system()
    name = system.get("build-backend", LEGACY_BACKEND)
    uses_setuptools = name.startswith("setuptools.build_meta")

    def check(requirements):
        # Many projects still list wheel, without which setuptools can do.
        needed = [text for text in requirements if not (uses_setuptools and re.match(r"wheel(?![\w.-])", text))]
        demand(list_unmet(needed), "the build", "buildDepends")

    # Importing pip's libraries breaks setuptools, and a backend may count on a fresh process for each hook.
    run_apart(lambda: check(system.get("requires", [])))
    sys.path[:0] = [os.path.abspath(folder) for folder in system.get("backend-path", [])]
    backend = load_backend(name)
    if hasattr(backend, "get_requires_for_build_wheel"):
        run_apart(lambda: check(backend.get_requires_for_build_wheel(settings)))

    shutil.rmtree(tree, ignore_errors=True)
    if uses_setuptools and not any(map(importlib.util.find_spec, ["setuptools.command.bdist_wheel", "wheel"])):
        if settings:
            demand(["wheel for its settings, which is not installed"], "the build", "buildDepends")
        return build_without_wheel(tree)
    folder = os.path.dirname(tree)
    unpack(os.path.join(folder, backend.build_wheel(folder, settings)), tree)


def build_without_wheel(tree):
    """setuptools before 70.1 cannot make a wheel by itself, but it can install in the shape of one."""
    import setuptools

    places = ["--install-%s=/legacy.data/%s" % (kind, kind) for kind in ["scripts", "headers", "data"]]
    sys.argv = ["setup.py", "--no-user-cfg", "install", "--single-version-externally-managed", "--no-compile"]
    sys.argv += ["--root=" + tree, "--install-lib=/", *places]
    sys.path.insert(0, os.getcwd())
    if os.path.isfile("setup.py"):
        runpy.run_path(os.path.abspath("setup.py"), run_name="__main__")
    else:
        setuptools.setup()


def unpack(wheel, tree):
    with zipfile.ZipFile(wheel) as archive:
        for member in archive.infolist():
            path = archive.extract(member, tree)
            if member.external_attr >> 16 & 0o100:
                os.chmod(path, 0o755)


def list_files(folder):
    for parent, folders, names in os.walk(folder):
        folders[:] = sorted(name for name in folders if name != "__pycache__")
        yield from (os.path.relpath(os.path.join(parent, name), folder) for name in sorted(names))


def find_info(tree):
    found = [path for kind in ["dist", "egg"] for path in glob.glob("%s/*.%s-info" % (glob.escape(tree), kind))]
    if len(found) != 1:
        fail("a wheel has one .dist-info folder, but this has %d" % len(found))
    return found[0]


def check_wheel(wheel, is_declared):
    name, python = wheel.metadata["Name"], wheel.metadata.get("Requires-Python")
    if name in [None, "UNKNOWN"]:
        fail("the build made a package with no name. Its backend is probably too old to read pyproject.toml")
    version = platform.python_version().rstrip("+")
    if python and not import_packaging("specifiers").SpecifierSet(python).contains(version, prereleases=True):
        fail("%s needs Python %s, but %s is %s" % (name, python, sys.executable, version))
    tags = re.findall(r"^Tag: *(\S+)", wheel.read_text("WHEEL") or "", re.MULTILINE)
    if tags and "py3-none-any" not in tags:
        library = import_packaging("tags")
        if all(library.parse_tag(tag).isdisjoint(library.sys_tags()) for tag in tags):
            fail("the wheel of %s is for %s, which %s cannot run" % (name, " or ".join(tags), sys.executable))
    demand(list_unmet(wheel.requires, is_declared), name, "depends")


def format_shebang(destdir):
    python = sys.executable
    if destdir and python.startswith(destdir + "/"):
        python = python[len(destdir):]
    if len(python) < 120 and not re.search(r"\s", python):
        return "#!" + python
    # The kernel cannot take such a path. To Python, the shell's line is a string.
    return "#!/bin/sh\n'''exec' %s \"$0\" \"$@\"\n' '''" % shlex.quote(python)


def install(source, job_file):
    """Installs a wheel, packed or not. It writes no bytecode, which Python would rewrite as it sees fit."""
    with open(job_file, encoding="utf-8") as file:
        job = json.load(file)
    place, modules = job["place"], job["modules"]
    tree = source
    if os.path.isfile(source):
        tree = os.path.join(os.path.dirname(job_file), "unpacked")
        shutil.rmtree(tree, ignore_errors=True)
        unpack(source, tree)
    info = os.path.basename(find_info(tree))
    wheel = importlib.metadata.Distribution.at(os.path.join(tree, info))
    sys.path.insert(0, modules)
    declared = [importlib.metadata.Distribution.at(path) for path in job["declared"]]
    names = {found.metadata["Name"] for found in declared}
    check_wheel(wheel, lambda found: str(found.locate_file("")) != modules or found.metadata["Name"] in names)

    record = {}

    def write(path, data, executable=False):
        os.makedirs(os.path.dirname(path), exist_ok=True)
        if os.path.lexists(path):
            os.unlink(path)
        with open(path, "wb") as file:
            file.write(data)
        os.chmod(path, 0o755 if executable else 0o644)
        digest = base64.urlsafe_b64encode(hashlib.sha256(data).digest()).decode().rstrip("=")
        record[os.path.relpath(path, modules)] = ["sha256=" + digest, len(data)]

    def write_launcher(name, body):
        if "/" in name:
            fail("the script %s has a slash in its name" % name)
        folder = os.path.join(place, "bin")
        shebang = format_shebang(job.get("destdir"))
        text = LAUNCHER.format(shebang=shebang, modules=os.path.relpath(modules, folder), body=body)
        write(os.path.join(folder, name), text.encode(), True)

    entries = {entry.name: entry for entry in wheel.entry_points if entry.group in ["console_scripts", "gui_scripts"]}
    folders = {
        "purelib": modules,
        "platlib": modules,
        "data": place,
        "scripts": os.path.join(place, "bin"),
        "headers": os.path.join(place, "include", "python", wheel.metadata["Name"]),
    }
    for path in list_files(tree):
        with open(os.path.join(tree, path), "rb") as file:
            data, executable = file.read(), bool(os.fstat(file.fileno()).st_mode & 0o100)
        match = re.fullmatch(r"[^/]+\.data/(%s)/(.+)" % "|".join(folders), path, re.DOTALL)
        kind, path = match.groups() if match else ("purelib", path)
        if kind == "scripts" and path in entries:
            continue
        if kind == "scripts" and re.match(rb"#![^\n]*\bpython", data):
            # Nothing can be put before a script's first statement, which may be an import from __future__.
            kept = "%s/scripts/%s" % (info, path)
            write(os.path.join(modules, kept), data)
            write_launcher(path, RUN_SCRIPT.format(path=kept))
        else:
            write(os.path.join(folders[kind], path), data, executable or kind == "scripts")
    for name, entry in entries.items():
        match = re.match(r"([\w.]+)\s*:\s*(\w+)([\w.]*)", entry.value)
        if not match:
            fail("the script %s names no function: %s" % (name, entry.value))
        write_launcher(name, CALL_ENTRY_POINT.format(module=match[1], first=match[2], rest=match[3]))

    write(os.path.join(modules, info, "INSTALLER"), b"rs\n")
    record[info + "/RECORD"] = ["", ""]
    with open(os.path.join(modules, info, "RECORD"), "w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([path, *record[path]] for path in sorted(record))


if __name__ == "__main__":
    {"build": build, "install": install}[sys.argv[1]](*sys.argv[2:])
