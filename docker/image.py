"""Build the image, or run the manual's container commands in it: `image.py build|test [BASE]`.

It takes docker, podman or buildah, whichever works, or the one that ENGINE names.
"""

import json
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path
from urllib.error import HTTPError
from urllib.request import ProxyHandler, Request, build_opener

ROOT, IMAGE = Path(__file__).resolve().parents[1], "conjfun"
DOCKERFILE = ROOT / "docker/Dockerfile"
USER = os.getuid() or 1234, os.getgid() or 1234  # root tests as a user whom the image does not know


def output(*command):
    return subprocess.run(command, check=True, text=True, stdout=subprocess.PIPE).stdout.strip()


def engine():
    for name in filter(shutil.which, os.environ.get("ENGINE", "docker podman buildah").split()):
        if subprocess.run([name, "info"], capture_output=True).returncode == 0:
            return name
    sys.exit("None of docker, podman and buildah works here.")


def build(base=""):
    options = []
    if ENGINE != "docker":  # the others keep SHELL only in Docker's format, and know no short names
        options = ["--format", "docker"]
        base = base or "docker://" + re.search("ARG BASE=(.*)", DOCKERFILE.read_text())[1]
    options += ["--build-arg", f"BASE={base}"] * bool(base)
    subprocess.run([ENGINE, "build", *options, "-f", DOCKERFILE, "-t", IMAGE, ROOT], check=True)


@contextmanager
def runner(folder):
    """A function from what follows `run` in the manual to a command."""
    shared = ["--user", "{}:{}".format(*USER), "-v", f"{folder}:/work"]
    if ENGINE != "buildah":
        shared += ["--userns=keep-id"] * (ENGINE == "podman" and os.getuid() != 0)
        yield lambda words: [ENGINE, "run", "--rm", "--init", *shared, *words]
        return
    # buildah runs commands in a lasting container, on the host's network, without the entry point.
    container = output("buildah", "from", "--pull-never", IMAGE)
    config = json.loads(output("buildah", "inspect", "--type", "image", IMAGE))["OCIv1"]["config"]

    def command(words):
        at = words.index(IMAGE)
        options = dict(zip(words[:at:2], words[1:at:2], strict=True))
        entry = [options["--entrypoint"]] if "--entrypoint" in options else config["Entrypoint"]
        more = ["--env", options["-e"]] if "-e" in options else []
        return ["buildah", "run", *shared, *more, container, "--", *entry, *words[at + 1 :]]

    try:
        yield command
    finally:
        output("buildah", "rm", container)


def check(condition, claim, detail=""):
    print("ok    " if condition else "FAILED", claim, flush=True)
    if not condition:
        sys.exit(detail or 1)


def manual():
    """Each `run` line of the manual, with the text that its comment says it prints."""
    lines = re.findall(r"(?m)^run (.*?)(?: +# (.*))?$", (ROOT / "docs/installing.md").read_text())
    return [(shlex.split(line), shown) for line, shown in lines]


def family(pid):
    """A process and all its descendants."""
    children = subprocess.run(["pgrep", "-P", str(pid)], capture_output=True, text=True).stdout
    return [pid, *(later for child in children.split() for later in family(int(child)))]


def running(pids):
    """The names of those that have not ended."""
    words = ["ps", "-o", "pid=,stat=,comm=", "-p", ",".join(map(str, pids))]
    rows = subprocess.run(words, capture_output=True, text=True).stdout.splitlines()
    return {int(pid): name for pid, state, name, *_ in map(str.split, rows) if state[0] != "Z"}


def stops(process, number):
    """Docker and podman pass a signal to the container's first process; buildah would kill it."""
    names = running(family(process.pid))
    first = [pid for pid, name in names.items() if name == "tini" and ENGINE == "buildah"]
    os.kill((first or [process.pid])[0], number)
    deadline = time.monotonic() + 3
    while running(names) and time.monotonic() < deadline:
        time.sleep(0.1)
    process.communicate(timeout=60)
    return time.monotonic() < deadline


def check_page(command):
    page = subprocess.Popen(command, stdout=subprocess.PIPE, text=True)
    try:
        address = page.stdout.readline().strip()

        def status(url, **headers):
            try:
                return build_opener(ProxyHandler({})).open(Request(url, headers=headers)).status
            except HTTPError as error:
                return error.code

        check(status(address) == status(address + "start") == 200, "the page answers")
        refused = [status(address.rsplit("/", 2)[0]), status(address, Host="example.org")]
        refused.append(status(address, Origin="http://example.org"))
        check(refused == [403] * 3, "it needs its token, its Host and its Origin")
    finally:
        check(stops(page, signal.SIGTERM), "SIGTERM stops it")


def test():
    with tempfile.TemporaryDirectory() as name, runner(name) as run:
        os.chown(folder := Path(name), *USER)
        (folder / "random.py").write_text("raise SystemExit('random.py was imported')\n")
        for words, shown in manual():
            if "open" in words:
                check_page(run(words))
                continue
            done = subprocess.run(run(words), capture_output=True, text=True)
            holds = done.returncode == 0 and shown in done.stdout
            check(holds, shlex.join(words), done.stdout + done.stderr)
        made = [path for path in folder.rglob("*.*") if path.name != "random.py"]
        check(sum(path.suffix == ".png" for path in made) >= 3, "the pictures are there")
        check({path.stat().st_uid for path in made} == {USER[0]}, "the files are the user's")
        for example in "flower", "microstrip", "torus-patch":
            words = ["-e", "CC=false", IMAGE, "solve", example, "--tol", "1e-12", "--plot", "a.png"]
            done = subprocess.run(run(words), capture_output=True, text=True)
            check(done.returncode in (0, 3), f"{example} compiles nothing", done.stderr)
        for number in signal.SIGINT, signal.SIGTERM:
            words = [IMAGE, "solve", "circle-in-L", "--mesh-size", "0.01"]
            solve = subprocess.Popen(run(words), stdout=subprocess.PIPE)
            time.sleep(6)
            check(solve.poll() is None and stops(solve, number), f"{number.name} stops a solve")


if __name__ == "__main__":
    ENGINE = engine()
    {"build": build, "test": test}[sys.argv[1]](*sys.argv[2:])
