import { join } from 'node:path';
import { expect, test } from 'vitest';
import { findFile, findFolder } from '../../runtime/support/dos-path';
import { folderWith } from './files';

test('finds the real spelling from any letter case and either slash', () => {
  const folder = folderWith({ 'Src Dir/INC/Café.H': '', 'other/x': '' });
  const real = join(folder, 'Src Dir/INC/Café.H');
  expect(findFile(folder, '.\\src dir\\inc\\CAFÉ.h')).toBe(real);
  expect(findFile(join(folder, 'other'), '..\\SRC DIR/inc/cafe\u0301.h')).toBe(real);
  expect(findFile('.', real.toUpperCase())).toBe(real);
  expect(findFolder(folder, 'src dir\\inc\\')).toBe(join(folder, 'Src Dir/INC'));
});

test('finds nothing for a missing file, a folder or an impossible name', () => {
  const folder = folderWith({ 'inc/a.h': '' });
  for (const name of ['b.h', 'inc', 'inc/a.h/x', '', 'a\0b', 'x'.repeat(5000)])
    expect(findFile(folder, name)).toBeUndefined();
});
