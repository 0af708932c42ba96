import { execFileSync } from "node:child_process";
import { join } from "node:path";

/** Such as "satosa 8.6.0, Python 3.11.7", for the virtual environment whose programs are in `bin`. */
export function pythonVersions(bin: string, packages: string[]): string {
  const script = `import importlib.metadata, platform, sys
print(*(f"{name} {importlib.metadata.version(name)}" for name in sys.argv[1:]), f"Python {platform.python_version()}", sep=", ")`;
  return execFileSync(join(bin, "python"), ["-c", script, ...packages], { encoding: "utf8" }).trim();
}
