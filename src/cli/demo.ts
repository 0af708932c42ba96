import { findOrInstallJupyterHub } from "../demo/jupyterhub.js";
import { startDemo } from "../demo/start.js";

const STOP_SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

export async function demo(options: { jupyterhub?: boolean; kafka?: boolean; port?: number }): Promise<void> {
  if (options.kafka) {
    // Exiting, unlike dying of the signal, takes the broker along.
    for (const signal of STOP_SIGNALS) process.on(signal, () => process.exit(130));
    return (await import("../demo/hospital.js")).showHospital(console.log);
  }

  // This can take minutes and opens no port, so it comes while Ctrl-C still ends the process at once.
  const jupyterhub = options.jupyterhub ? await findOrInstallJupyterHub() : undefined;

  // The listeners stay: under `npm run`, one Ctrl-C arrives twice, and the second must not cut the tidying short.
  const stopped = new Promise((resolve) => {
    for (const signal of STOP_SIGNALS) process.on(signal, resolve);
  });
  const running = await startDemo({ jupyterhub, port: options.port });
  console.error("The demo is running, with made-up people and on this computer only. Ctrl-C stops it. Open:");
  console.log(running.url);
  await stopped;
  await running.close();
}
