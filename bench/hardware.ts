import { arch, availableParallelism, cpus, totalmem, type } from "node:os";

export function hardwareLine(): string {
  const processor = cpus()[0]?.model.trim() ?? "Unknown processor";
  const memory = `${(totalmem() / 2 ** 30).toFixed(0)} GiB of memory`;
  return `${processor}, ${availableParallelism()} cores, ${memory}, ${type()} ${arch()}, Node ${process.versions.node}.`;
}
