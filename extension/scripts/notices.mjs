import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { readJson, root } from './npm.mjs';

export const NOTICES_FILE = 'THIRD-PARTY-NOTICES.txt';

export function notice(title, text) {
  return `\n${'='.repeat(100)}\n${title}\n${'='.repeat(100)}\n\n${text.trim()}\n`;
}

function noticeOfPackage(folder) {
  const { name, version, license, author } = readJson(join(root, folder, 'package.json'));
  const files = readdirSync(join(root, folder)).filter((file) =>
    /^(licen[cs]e|copying|notice|third-?party-?notices)/i.test(file),
  );
  if (!license && files.length === 0) throw new Error(`${name} is bundled, but states no licence.`);
  const texts = files.map((file) => readFileSync(join(root, folder, file), 'utf8'));
  const declared = `The package has no licence file. It declares the licence ${license}${author ? `, and the author ${author.name ?? author}` : ''}.`;
  return notice(`${name} ${version} (${license})`, texts.join('\n\n') || declared);
}

/** The licences of the packages that `files`, given from the root, belong to. */
export function noticesFor(files) {
  const folders = new Set(
    [...files].flatMap((file) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(file)?.[0] ?? []),
  );
  return (
    'This product includes the software below, ' +
    `each under its own terms.\n${[...folders].sort().map(noticeOfPackage).join('')}`
  );
}
