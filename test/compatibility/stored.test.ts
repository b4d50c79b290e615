// What release 0.1.0 stored opens whole.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { launch } from '../adapter/lab';
import { nwdrv } from '../support/cli';
import { frozenJson, oldProject } from './release';

const SECTOR = 512;

/** Where a module is placed is no promise. */
function withoutAddresses(lines: string[]) {
  return lines.map((line) => line.replace(/ at [0-9A-F]{8}/g, ''));
}

test('its script runs its module on its machine file, models and image, as it did', async () => {
  const cwd = oldProject();
  const image = readFileSync(join(cwd, 'disk.img'));
  const args = ['run', '--machine', 'machine.json', '--script', 'session.ncf', '--format', 'json'];
  const { status, stdout, stderr } = await nwdrv(args, { cwd });
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });

  const before = frozenJson('output/session.json');
  const now = JSON.parse(stdout);
  expect(withoutAddresses(now.console)).toEqual(withoutAddresses(before.console));
  expect(now).toMatchObject({ findings: [], requests: before.requests });
  // The script writes one sector, and the rest of the image must stay.
  expect(readFileSync(join(cwd, 'disk.img'))).toEqual(image.fill(0xab, 7 * SECTOR, 8 * SECTOR));
});

test("its module's debug information gives lines, frames, types and values", async () => {
  const cwd = oldProject();
  const editor = await launch({
    cwd,
    program: 'mailbox.dsk',
    machine: 'machine.json',
    commands: ['LOAD mailbox mem=d0000 int=b', 'READ 0 9 3'],
  });
  await editor.breakAt(join(cwd, 'mailbox.c'), 'mailbox->count = active->sectorCount');
  await editor.go('configurationDone');
  expect(await editor.here()).toBe('mailbox->count = active->sectorCount;');
  expect(await editor.names()).toEqual(['StartNext']);
  expect(await editor.number('active->firstSector')).toBe(9);
  expect(await editor.number('active->sectorCount')).toBe(3);
  expect(await editor.walk('next', 1)).toEqual([expect.stringContaining('mailbox->address =')]);
});

test('its module is checked and inspected', async () => {
  const cwd = oldProject();
  const check = await nwdrv(['check', 'mailbox.dsk', '--format', 'json'], { cwd });
  expect(JSON.parse(check.stdout)).toMatchObject({ findings: [] });
  const { stdout } = await nwdrv(['inspect', 'mailbox.dsk'], { cwd });
  expect(stdout).toContain('Mailbox card disk driver');
  expect(stdout).toContain('MapDataOffsetToAbsoluteAddress');
});
