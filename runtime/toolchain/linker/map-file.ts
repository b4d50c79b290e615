import { basename, dirname, extname } from 'node:path';
import { resolveDosPath } from '../../support/dos-path';
import { hex } from '../../support/format';
import type { Definition } from '../project/definition';
import { dwordOf } from '../project/definition-values';
import type { LinkedSymbol } from './linked-symbols';
import type { Linked } from './linker';

export const MAP_HEADING = 'Symbols of ';

export interface MapFile {
  file: string;
  text: string;
}

function symbolRow(
  { image, offset, size, name, file }: LinkedSymbol,
  { values }: Definition,
): string {
  const bias = dwordOf(image === 'code' ? values.CODESTART : values.DATASTART) ?? 0;
  return `${image}   ${hex(bias + offset, 8)}  ${hex(size, 8)}  ${name}  (${basename(file)})`;
}

/** The extension is fixed, so that a definition file cannot write a script. */
function pathOf(requested: string | undefined, { file, outputFile }: Definition): string {
  const name = requested ?? outputFile.slice(0, outputFile.length - extname(outputFile).length);
  return resolveDosPath(dirname(file), /\.map$/i.test(name) ? name : `${name}.map`);
}

/** The listing that MAP or FULLMAP asks for, if either does. */
export function mapFileOf(definition: Definition, linked: Linked): MapFile | undefined {
  const request = definition.statements.findLast(
    ({ keyword }) => keyword === 'MAP' || keyword === 'FULLMAP',
  );
  if (!request) return undefined;
  const listed = linked.symbols.filter(({ global }) => global || request.keyword === 'FULLMAP');
  const lines = [
    MAP_HEADING + basename(definition.outputFile),
    '',
    'Image  Offset    Size      Name',
    ...listed.map((symbol) => symbolRow(symbol, definition)),
    '',
    'Imports',
    ...linked.images.imports.map(({ name }) => name),
    '',
  ];
  return { file: pathOf(request.items[0]?.text, definition), text: lines.join('\n') };
}
