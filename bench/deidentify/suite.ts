import type { Run } from "../suite.js";
import { adult } from "./adult.js";
import { rowByRow } from "./rows.js";
import { scaling } from "./scaling.js";

export async function deidentify(run: Run): Promise<string> {
  return [await rowByRow(run), await adult(run), await scaling(run)].join("\n\n");
}
