import { basename, dirname, extname } from 'node:path';
import { resolveDosPath } from '../../support/dos-path';
import { hex } from '../../support/format';
import { parseDword, type Definition } from '../project/definition';
import type { Linked } from './linker';

export const MAP_HEADING = 'Symbols of ';

export interface MapFile {
  file: string;
  text: string;
}

/** The listing that MAP or FULLMAP asks for, if either does. */
export function mapFileOf(
  { statements, values, file, outputFile }: Definition,
  { symbols, images }: Linked,
): MapFile | undefined {
  const request = statements.findLast(({ keyword }) => keyword === 'MAP' || keyword === 'FULLMAP');
  if (!request) return undefined;
  const bias = {
    code: parseDword(values.CODESTART?.text ?? '') ?? 0,
    data: parseDword(values.DATASTART?.text ?? '') ?? 0,
  };
  const rows = symbols
    .filter((symbol) => symbol.global || request.keyword === 'FULLMAP')
    .map(
      ({ image, offset, size, name, file }) =>
        `${image}   ${hex(bias[image] + offset, 8)}  ${hex(size, 8)}  ${name}  (${basename(file)})`,
    );
  const lines = [
    MAP_HEADING + basename(outputFile),
    '',
    'Image  Offset    Size      Name',
    ...rows,
    '',
    'Imports',
    ...images.imports.map(({ name }) => name),
    '',
  ];
  const name =
    request.items[0]?.text ?? outputFile.slice(0, outputFile.length - extname(outputFile).length);
  // The extension is fixed, so that a definition file cannot write a script.
  return {
    file: resolveDosPath(dirname(file), /\.map$/i.test(name) ? name : `${name}.map`),
    text: lines.join('\n'),
  };
}
