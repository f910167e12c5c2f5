"""The work of .ci/notebooks. Pictures of the pages are left in target/notebooks."""

import argparse
import contextlib
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from nbformat.sign import NotebookNotary
from playwright.sync_api import expect, sync_playwright

ROOT = Path(__file__).resolve().parent.parent
NOTEBOOKS = ROOT / "notebooks"
PICTURES = ROOT / "target" / "notebooks"
PATIENCE_SECONDS = 300

# Counts a chart's coloured pixels. Axes and labels are grey, so only its data has any.
COLOURED = """canvas => {
  const pixels = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data;
  let count = 0;
  for (let i = 0; i < pixels.length; i += 4) {
    count += pixels[i + 3] > 200 && Math.abs(pixels[i] - pixels[i + 2]) > 40;
  }
  return count;
}"""


def require(condition, message):
    if not condition:
        sys.exit(message)


def last_drawn(text):
    """What stays on the screen of lines that were drawn over."""
    return "\n".join(line.split("\r")[-1].rstrip() for line in text.split("\n"))


def run(name):
    """Returns the notebook with new outputs, less whatever differs from machine to machine."""
    notebook = nbformat.read(NOTEBOOKS / f"{name}.ipynb", as_version=4)
    metadata = nbformat.from_dict(notebook.metadata)
    NotebookClient(
        notebook, startup_timeout=PATIENCE_SECONDS, record_timing=False, resources={"metadata": {"path": NOTEBOOKS}}
    ).execute()
    notebook.metadata = metadata
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs = tidy(name, cell)
    return notebook


def tidy(name, cell):
    outputs = []
    for output in cell.outputs:
        # BeakerX reports some failures only by printing them.
        require(output.output_type != "error" and output.get("name") != "stderr", f"{name} complained: {output}")
        if output.output_type == "stream" and outputs and outputs[-1].output_type == "stream":
            outputs[-1].text += output.text
        elif "application/vnd.jupyter.widget-view+json" not in output.get("data", {}):
            outputs.append(output)
    for output in outputs:
        if output.output_type == "stream":
            require("\r" not in output.text or "\n" not in output.text, f"{name} has more than one line of progress")
            output.text = last_drawn(output.text)
    for path in ROOT, Path.home(), tempfile.gettempdir():
        require(f"{path}/" not in json.dumps(outputs), f"{name} prints a path under {path}")
    return outputs


@contextlib.contextmanager
def jupyter(folder):
    """Serves the folder by the users' command, and gives the server's address and token."""
    command = [NOTEBOOKS / "start", "--no-browser", "--allow-root", f"--notebook-dir={folder}"]
    with open(folder / "log", "w") as log, subprocess.Popen(command, stdout=log, stderr=log) as server:
        try:
            deadline = time.monotonic() + PATIENCE_SECONDS
            while not (found := re.search(r"(http://127\S+)/tree\?token=(\w+)", (folder / "log").read_text())):
                require(server.poll() is None and time.monotonic() < deadline, (folder / "log").read_text())
                time.sleep(1)
            yield found.groups()
        finally:
            server.terminate()


def check_charts(page, name, notebook):
    html = "".join(
        output.get("data", {}).get("text/html", "") for cell in notebook.cells for output in cell.get("outputs", [])
    )
    require("times smaller than the float one" in html, f"{name} shows no verdict")
    frames = page.locator("iframe[title=dl4j-ebs]")
    expect(frames).to_have_count(html.count("<iframe"))
    drawn = 0
    for frame in frames.all():
        expect(frame.content_frame.locator(".chart canvas").first).to_be_visible()
        for chart in frame.content_frame.locator(".chart").all():
            require(chart.locator("canvas").evaluate(COLOURED) > 100, f"a chart of {name} is blank")
            drawn += 1
    require(0 < drawn == html.count("data-chart="), f"{name} drew {drawn} of its charts")
    return drawn


def check_live_kernel(page, notebook):
    """Runs one new cell from the browser, as a user would."""
    page.locator(".jp-CodeCell .cm-content").last.click()
    page.keyboard.press("ControlOrMeta+a")
    page.keyboard.insert_text("6 * 7070")
    expect(page.locator(".jp-Toolbar-kernelName")).to_have_text(notebook.metadata.kernelspec.display_name)
    page.keyboard.press("ControlOrMeta+Enter")
    expect(page.locator(".jp-OutputArea-output").last).to_have_text("42420")


def browse(notebooks, folder):
    for name, notebook in notebooks.items():
        nbformat.write(notebook, folder / f"{name}.ipynb")
        NotebookNotary().sign(nbformat.read(folder / f"{name}.ipynb", as_version=4))
    expect.set_options(timeout=1000 * PATIENCE_SECONDS)
    with jupyter(folder) as (address, token), sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=["--disable-gpu"])
        for name, notebook in notebooks.items():
            # Jupyter draws only the cells that are in view.
            page = browser.new_page(viewport={"width": 1200, "height": 9000})
            page.set_default_timeout(1000 * PATIENCE_SECONDS)
            page.goto(f"{address}/notebooks/{name}.ipynb?token={token}")
            drawn = check_charts(page, name, notebook)
            page.screenshot(path=PICTURES / f"{name}.png")
            check_live_kernel(page, notebook)
            page.close()
            print(f"{name}: {drawn} chart(s) drew, and its kernel answered the browser.", flush=True)


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("--save", action="store_true")
    parser.add_argument("names", nargs="*")
    arguments = parser.parse_args()
    names = arguments.names or [
        file.stem
        for file in sorted(NOTEBOOKS.glob("*.ipynb"))
        if file.stem != "pretrained-resnet" or "EBS_PHOTOS" in os.environ
    ]
    PICTURES.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        # The user's own settings and signatures are left alone.
        os.environ["JUPYTER_DATA_DIR"] = os.environ["JUPYTER_CONFIG_DIR"] = scratch
        notebooks = {}
        for name in names:
            notebooks[name] = run(name)
            print(f"{name}: every cell ran.", flush=True)
            if arguments.save:
                nbformat.write(notebooks[name], NOTEBOOKS / f"{name}.ipynb")
        browse(notebooks, Path(scratch))


if __name__ == "__main__":
    main()
