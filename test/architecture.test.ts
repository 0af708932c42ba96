import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";

const files = readdirSync("src", { recursive: true })
  .filter((name) => name.endsWith(".ts"))
  .map((name) => join("src", name));

function importsOf(file) {
  const paths = [...readFileSync(file, "utf8").matchAll(/(?:from |import\(?\s*)"(\.[^"]+)\.js"/g)];
  return paths.map(([, path]) => join(dirname(file), `${path}.ts`));
}

/** Every file that those under `prefix` lead to, by types too. */
function reachedFrom(prefix) {
  const reached = new Set(files.filter((file) => file.startsWith(prefix)));
  expect(reached.size).toBeGreaterThan(0);
  for (const file of reached) for (const next of importsOf(file)) reached.add(next);
  return [...reached];
}

test("the issuer and the store cannot name the type that holds an identity", () => {
  expect(reachedFrom("src/login/")).toContain("src/identity/identity.ts");
  for (const folder of ["src/issuer/", "src/store/"])
    expect(reachedFrom(folder)).not.toContain("src/identity/identity.ts");
});

test("serve cannot reach the stand-in", () => {
  expect(reachedFrom("src/cli/serve.ts").filter((file) => file.startsWith("src/demo/"))).toEqual([]);
});

test("serve loads nothing of the policy engine", () => {
  expect(reachedFrom("src/cli/deidentify.ts")).toContain("src/deidentify/engine.ts");
  expect(reachedFrom("src/cli/serve.ts").filter((file) => /^src\/(deidentify|stream)\//.test(file))).toEqual([]);
});

test("folders import downward, without cycles", () => {
  const partOf = (file) => file.split("/")[1];
  const below = new Map(files.map((file) => [partOf(file), new Set()]));
  for (const file of files) for (const next of importsOf(file)) below.get(partOf(file)).add(partOf(next));
  for (const [part, direct] of below) direct.delete(part);
  for (const [part, direct] of below) {
    const reached = new Set(direct);
    for (const next of reached) for (const further of below.get(next)) reached.add(further);
    expect([...reached], part).not.toContain(part);
  }
});
