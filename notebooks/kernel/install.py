"""Tells this Python's Jupyter how to start both kernels. Takes the user's JDK and a JDK 11."""

import importlib.util
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent
KERNELS = Path(sys.prefix, "share", "jupyter", "kernels")

# As in the ebs script: tensors live outside the heap, and are freed when it is collected.
JVM_OPTIONS = [
    "-XX:+UseSerialGC",
    "-Xmn96m",
    "-XX:MaxRAMPercentage=50",
    "-Dorg.bytedeco.javacpp.maxphysicalbytes=0",
    "-Djava.awt.headless=true",
    *os.environ.get("EBS_JAVA_OPTS", "").split(),
]


def install_groovy(own_jdk, jdk11):
    folder = KERNELS / "groovy"
    folder.mkdir(parents=True, exist_ok=True)
    jars = Path(importlib.util.find_spec("beakerx_groovy").origin).parent / "kernel" / "lib" / "*"
    subprocess.run(
        [jdk11 / "bin/javac", "-proc:none", "-cp", jars, "-d", folder, HERE / "GroovyBeakerXServer.java"],
        check=True,
    )
    shutil.copy(HERE / "log4j.properties", folder)
    spec = {
        "display_name": "Groovy",
        "language": "groovy",
        "interrupt_mode": "message",
        "argv": [
            sys.executable,
            str(HERE / "launch.py"),
            str(jdk11 / "bin/java"),
            # A fetched JDK does not know the certificates that were added to the user's own.
            f"-Djavax.net.ssl.trustStore={own_jdk / 'lib/security/cacerts'}",
            *JVM_OPTIONS,
            "-cp",
            f"{folder}{os.pathsep}{jars}",
            "com.twosigma.beakerx.groovy.kernel.Groovy",
            "{connection_file}",
        ],
        # For %classpath the kernel runs bin/mvn of M2_HOME, which runs on JAVA_HOME.
        "env": {"M2_HOME": str(HERE), "JAVA_HOME": str(own_jdk)},
    }
    (folder / "kernel.json").write_text(json.dumps(spec, indent=1))


def configure_jjava(own_jdk):
    file = KERNELS / "java" / "kernel.json"
    spec = json.loads(file.read_text())
    # Its launcher starts whichever java is first on the path.
    spec["env"]["PATH"] = f"{own_jdk / 'bin'}{os.pathsep}${{PATH}}"
    spec["argv"][0] = str(own_jdk / "bin/java")
    spec["env"]["JJAVA_JVM_OPTS"] = " ".join(JVM_OPTIONS)
    file.write_text(json.dumps(spec, indent=1))


if __name__ == "__main__":
    install_groovy(Path(sys.argv[1]), Path(sys.argv[2]))
    configure_jjava(Path(sys.argv[1]))
