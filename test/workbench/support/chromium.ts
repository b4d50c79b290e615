import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { delimiter, join } from 'node:path';
import type { Browser } from 'playwright-core';

/** Starts the Chromium of NWDRV_CHROMIUM or of PATH, able to reach only this machine. */
export function launchChromium(): Promise<Browser> {
  const onPath = (process.env.PATH ?? '')
    .split(delimiter)
    .flatMap((folder) => [join(folder, 'chromium'), join(folder, 'chromium-browser')]);
  const executablePath = process.env.NWDRV_CHROMIUM ?? onPath.find((path) => existsSync(path));
  if (!executablePath)
    throw new Error('Chromium is not on PATH. Install it, or name it in NWDRV_CHROMIUM.');
  // Playwright reads files beside its own, so it must stay out of a benchmark's bundle.
  const { chromium } = createRequire(join(process.cwd(), 'package.json'))('playwright-core');
  return chromium.launch({
    executablePath,
    args: [
      '--disable-gpu',
      '--disable-quic',
      '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
    ],
  });
}
