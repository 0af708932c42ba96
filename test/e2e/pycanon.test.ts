import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import {
  ADULT_QUASI,
  adultPolicy,
  adultText,
  cli,
  fileWith,
  lacksPublicData,
  policyWith,
} from "../fixtures/policies.js";
import { pythonWith } from "./tools/python.js";

const SCRIPT = `import json, sys, pandas
from pycanon import anonymity
table, quasi, sensitive = pandas.read_csv(sys.stdin), sys.argv[2:], sys.argv[1:2]
print(json.dumps({"k": int(anonymity.k_anonymity(table, quasi)), "l": int(anonymity.l_diversity(table, quasi, sensitive)),
                  "t": float(anonymity.t_closeness(table, quasi, sensitive))}))`;

async function confirm(policy, input, sensitive, quasi) {
  const file = fileWith(policy);
  const { stdout } = await cli("deidentify", file, input, "--report", `${file}.json`);
  const found = JSON.parse(
    execFileSync(await pythonWith("pycanon"), ["-c", SCRIPT, sensitive, ...quasi], { input: stdout }),
  );
  const { k, l = 1, t = 1 } = policy.purposes.p.privacy;
  expect([found.k >= k, found.l >= l, found.t <= t + 1e-9]).toEqual([true, true, true]);
  expect(JSON.parse(readFileSync(`${file}.json`, "utf8")).privacy).toMatchObject({
    ...found,
    t: expect.closeTo(found.t, 6),
  });
}

test.skipIf(lacksPublicData).each([{ k: 10 }, { k: 50, l: 2 }, { k: 100, l: 2, t: 0.15 }])(
  "pycanon confirms %j on Adult",
  (privacy) => confirm(adultPolicy(privacy), adultText(), "salary-class", ADULT_QUASI),
  900_000,
);

test("pycanon confirms t on a sensitive number", () => {
  const rows = Array.from(
    { length: 600 },
    (_, n) => `${18 + ((n * 7) % 50)},${"fm"[n % 2]},${((n * 7) % 50) + ((n * 13) % 31)}\n`,
  );
  const policy = policyWith({ age: "quasi", sex: "quasi", pay: "sensitive" }, { privacy: { k: 5, l: 3, t: 0.2 } });
  return confirm(policy, `age,sex,pay\n${rows.join("")}`, "pay", ["age", "sex"]);
}, 900_000);
