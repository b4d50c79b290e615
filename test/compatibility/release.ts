import { cpSync, readFileSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { folderWith } from '../support/files';

const FROZEN = join(__dirname, '0.1.0');

export function frozenJson(name: string) {
  return JSON.parse(readFileSync(join(FROZEN, name), 'utf8'));
}

/** A copy of the release's files, which lasts until the current test ends. */
export function oldProject() {
  const folder = folderWith();
  cpSync(FROZEN, folder, { recursive: true });
  renameSync(join(folder, 'mailbox.dsk.bin'), join(folder, 'mailbox.dsk'));
  return folder;
}
