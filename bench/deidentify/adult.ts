import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { installPythonEnvironment } from "../../src/demo/jupyterhub-install.js";
import { timeCommand, timeHubveil } from "../command.js";
import { writePolicy } from "../files.js";
import { figure, table } from "../markdown.js";
import { ROOT, TOOLS } from "../paths.js";
import { pythonVersions } from "../python.js";
import { progress, type Run } from "../suite.js";

const DATA = join(ROOT, "..", "shared", "data", "adult");
const CATEGORIES = ["sex", "race", "marital-status", "education", "native-country", "workclass", "occupation"];

// Ages get bands of 5, 10, 20 and 40 years. A band counts by the ages that are in it, and a dropped row as wholly lost.
const ANJANA = `import csv, sys, time, pandas
from anjana.anonymity import k_anonymity
file, folder, k, dropped, *names = sys.argv[1:]
table = pandas.read_csv(file, sep=";", dtype=str)
paths = {name: list(csv.reader(open(f"{folder}/adult_hierarchy_{name}.csv"), delimiter=";")) for name in names}
ages = sorted(set(map(int, table.age)))
paths["age"] = [[str(age), *(f"{age // size * size}+{size}" for size in (5, 10, 20, 40)), "*"] for age in ages]
levels = {name: dict(pandas.DataFrame(rows)) for name, rows in paths.items()}
started = time.perf_counter()
released = k_anonymity(table, [], list(paths), int(k), int(dropped), levels)
seconds = time.perf_counter() - started
def loss(name, label):
    leaves = [path[0] for path in paths[name] if label in path]
    if name == "age":
        return (int(leaves[-1]) - int(leaves[0])) / (ages[-1] - ages[0])
    return 0 if label in leaves else len(leaves) / len(paths[name])
total = sum(loss(name, label) * count for name in paths for label, count in released[name].value_counts().items())
print(seconds, (total / len(paths) + len(table) - len(released)) / len(table))`;

export const ADULT_FIELDS = {
  age: { class: "quasi", type: "integer" },
  ...Object.fromEntries(
    CATEGORIES.map((name) => [name, { class: "quasi", hierarchy: join(DATA, `adult_hierarchy_${name}.csv`) }]),
  ),
  "salary-class": "sensitive",
};

export function adultFile(run: Run): string | undefined {
  if (!existsSync(DATA)) return undefined;
  const file = join(run.folder, "adult.csv");
  writeFileSync(file, gunzipSync(readFileSync(join(DATA, "adult.csv.gz"))));
  return file;
}

export const NO_ADULT = "Adult was not measured: it is not in ../shared/data/adult.";
export const percent = (share: number): string => `${figure(100 * share, 1)}%`;

export async function adult(run: Run): Promise<string> {
  const input = adultFile(run);
  if (!input) return NO_ADULT;
  progress("Adult");
  const bin = run.alone ? undefined : join(await installPythonEnvironment(TOOLS, ["anjana"]), "bin");
  const rows: string[][] = [];
  for (const k of run.quick ? [50] : [10, 50, 100]) {
    const args = [
      "deidentify",
      "--policy",
      writePolicy(run, "adult", ADULT_FIELDS, { privacy: { k } }),
      "-o",
      "out.csv",
      input,
    ];
    const { seconds } = await timeHubveil(run, args);
    await timeHubveil(run, [...args, "--report", "report.json"]);
    const loss: number = JSON.parse(readFileSync(join(run.folder, "report.json"), "utf8")).information_loss.overall;
    const row = [String(k), `${percent(loss)} in ${figure(seconds, 1)} s`];
    for (const dropped of bin ? ["0", "5"] : []) {
      const { stdout, seconds: whole } = await timeCommand(run, join(bin as string, "python"), [
        "-c",
        ANJANA,
        input,
        DATA,
        String(k),
        dropped,
        ...CATEGORIES,
      ]);
      const [inner = 0, theirs = 0] = (stdout.trim().split("\n").at(-1) ?? "").split(" ").map(Number);
      row.push(`${percent(theirs)} in ${figure(whole, 1)} s (${figure(inner, 1)} s)`);
    }
    rows.push(row);
  }
  const others = bin ? ["anjana", "anjana, dropping up to 5%"] : [];
  return (
    table(["Adult, k", "hubveil", ...others], rows) +
    (bin ? `\n\nIn brackets is anjana's call alone; ${pythonVersions(bin, ["anjana"])}.` : "")
  );
}
