import type { Annotation } from './graph';

const ANNOTATION = /nwdrv-(level|ignore):[ \t]*([\w-]*(?:[ \t]*,[ \t]*[\w-]+)*)/g;
const COMMENT_START = /^\s*(\/\/|\/\*|\*(\s|\/|$)|;|#(\s|$|nwdrv))/;

/** Whether a line of C or assembly holds nothing but a comment. */
function isOnlyComment(line: string): boolean {
  return line.trim() === '' || (COMMENT_START.test(line) && !/\*\/\s*[^\s/]/.test(line));
}

/** Finds `nwdrv-level: LEVEL` and `nwdrv-ignore: RULE, RULE` in the comments of a C or assembly source. */
export function scanAnnotations(file: string, text: string): Annotation[] {
  if (!text.includes('nwdrv-')) return [];
  const lines = text.split(/\r\n?|\n/);
  const annotations: Annotation[] = [];
  let nextCode = lines.length;
  for (let index = lines.length - 1; index >= 0; index--) {
    const line = lines[index];
    const alone = isOnlyComment(line) || /^\s*nwdrv-/.test(line);
    if (!alone) nextCode = index;
    if (!line.includes('nwdrv-')) continue;
    for (const match of line.matchAll(ANNOTATION)) {
      const before = line.slice(0, match.index).replace(/"(\\.|[^"\\])*"|'(\\.|[^'\\])'/g, '');
      if (!alone && !/^[^"]*(\/\/|\/\*|;|#)/.test(before)) continue;
      if (!alone && before.includes('"') && !/\/\/|\/\*/.test(before.slice(0, before.indexOf('"'))))
        continue;
      const column = match.index + 1;
      const site = {
        file,
        line: index + 1,
        column,
        endLine: index + 1,
        endColumn: column + match[0].length,
      };
      const place = { file, line: nextCode + 1, site };
      const words = match[2].split(',').map((word) => word.trim());
      annotations.push(
        match[1] === 'level'
          ? { ...place, kind: 'level', level: words[0] }
          : { ...place, kind: 'ignore', rules: words },
      );
    }
  }
  return annotations.reverse();
}
