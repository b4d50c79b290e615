import type { CodeLens, Command, InlayHint, Range } from 'vscode-languageserver';
import { ENTRY_POINTS, type EntryKind } from '../../runtime/spec/entry-points';
import { LEVEL_LABELS, type Level } from '../../runtime/spec/levels';
import type { FlagChange, FunctionFacts } from '../analysis/result';
import type { FileContext } from './context';
import { touches } from './documents';

const FLAG_LABELS: Record<FlagChange['to'], string> = {
  disabled: 'interrupts off',
  enabled: 'interrupts on',
  restored: 'interrupts restored',
};

function namesOf(kinds: readonly EntryKind[]): string {
  return [...new Set(kinds.map((kind) => ENTRY_POINTS[kind].name))].join(', ');
}

function describeLevels(levels: readonly Level[]): string {
  if (levels.length === 1) return `${LEVEL_LABELS[levels[0]]} level`;
  const text = `${levels.slice(0, -1).join(', ')} and ${levels[levels.length - 1]} levels`;
  return text[0].toUpperCase() + text.slice(1);
}

function titleOf({ levels, entries, reachedFrom }: FunctionFacts): string {
  if (levels.length === 0) return 'Level unknown: no entry point is known to reach this';
  const callers = reachedFrom.filter((kind) => !entries.includes(kind));
  const parts = [describeLevels(levels)];
  if (entries.length > 0) parts.unshift(`${namesOf(entries)} entry point`);
  if (callers.length > 0) parts.push(`from ${namesOf(callers)}`);
  return parts.join(' · ');
}

export function codeLenses({ path, checked, documents }: FileContext): CodeLens[] {
  const own = checked.analysis.functions().filter(({ nameSite }) => nameSite.file === path);
  const uri = documents.uriOf(path);
  return own.flatMap((facts) => {
    const range = documents.rangeOf(facts.nameSite);
    const commands: Command[] = [{ title: titleOf(facts), command: '' }];
    if (facts.entries.length > 0) {
      const place = [uri, range.start.line, facts.name];
      commands.push({ title: 'Break here', command: 'netware.breakHere', arguments: place });
    }
    return commands.map((command) => ({ range, command }));
  });
}

/** What is left of a statement after its call, if nothing but a comment or a brace follows. */
const END_OF_STATEMENT = /^[\s)]*;(?=\s*(?:$|\/[/*]|\}))/;

export function inlayHints({ path, checked, documents }: FileContext, visible: Range): InlayHint[] {
  return checked.analysis.flagChanges(path).flatMap(({ site, to }) => {
    const range = documents.rangeOf(site);
    if (!touches(range, visible)) return [];
    const { line, character } = range.end;
    const rest = documents.lineOf(path, line).slice(character);
    const [closing = ''] = END_OF_STATEMENT.exec(rest) ?? [];
    const position = { line, character: character + closing.length };
    return { position, label: FLAG_LABELS[to], paddingLeft: true };
  });
}
