import type { CodeLens, InlayHint, Range } from 'vscode-languageserver';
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
  const parts = [
    entries.length > 0 && `${namesOf(entries)} entry point`,
    describeLevels(levels),
    callers.length > 0 && `from ${namesOf(callers)}`,
  ];
  return parts.filter(Boolean).join(' · ');
}

export function codeLenses({ path, checked, documents }: FileContext): CodeLens[] {
  const own = checked.analysis.functions().filter(({ nameSite }) => nameSite.file === path);
  const uri = documents.uriOf(path);
  return own.flatMap((facts) => {
    const range = documents.rangeOf(facts.nameSite);
    const breakHere = {
      title: 'Break here',
      command: 'netware.breakHere',
      arguments: [uri, range.start.line, facts.name],
    };
    return [
      { title: titleOf(facts), command: '' },
      ...(facts.entries.length > 0 ? [breakHere] : []),
    ].map((command) => ({
      range,
      command,
    }));
  });
}

export function inlayHints({ path, checked, documents }: FileContext, visible: Range): InlayHint[] {
  return checked.analysis.flagChanges(path).flatMap(({ site, to }) => {
    const range = documents.rangeOf(site);
    if (!touches(range, visible)) return [];
    const { line, character } = range.end;
    const closing =
      /^[\s)]*;(?=\s*(?:$|\/[/*]|\}))/.exec(documents.lineOf(path, line).slice(character))?.[0] ??
      '';
    return {
      position: { line, character: character + closing.length },
      label: FLAG_LABELS[to],
      paddingLeft: true,
    };
  });
}
