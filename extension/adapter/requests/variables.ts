import type { DebugProtocol } from '@vscode/debugprotocol';
import { errors } from '../../../runtime/debugger/errors';
import { SCOPES } from '../../../runtime/debugger/inspection/scopes';
import type { Variable } from '../../../runtime/debuginfo/contract';
import { memoryReference } from '../dialect';
import type { Handlers, Session } from '../session';

/** For an editor that does not page. */
const MOST_CHILDREN = 10_000;

const HINTS: Partial<Record<string, string>> = { Locals: 'locals', Registers: 'registers' };

type Value = Omit<DebugProtocol.Variable, 'name' | 'evaluateName'>;

export function describeValue(session: Session, variable: Variable): Value {
  const { text, typeName, indexedCount, namedCount } = variable;
  const address = variable.pointsTo ?? variable.address;
  const container = {
    children: (_hex: boolean, start?: number, count?: number) => variable.children(start, count),
    indexed: indexedCount > 0,
  };
  return {
    value: text,
    type: typeName || undefined,
    variablesReference: indexedCount + namedCount > 0 ? session.containers.add(container) : 0,
    indexedVariables: indexedCount || undefined,
    memoryReference: address === undefined ? undefined : memoryReference(address),
    presentationHint: typeName && variable.available ? undefined : { attributes: ['readOnly'] },
  };
}

export function childNamed(
  session: Session,
  reference: number,
  name: string,
  hex = false,
): Variable {
  const { children, indexed } = session.containers.get(reference);
  const index = indexed ? /\d+/.exec(name)?.[0] : undefined;
  const candidates = index === undefined ? children(hex) : children(hex, Number(index), 1);
  const child = candidates.find((each) => each.name === name);
  if (!child) throw errors.noVariable(name);
  return child;
}

export const variableRequests: Handlers = {
  scopes(session, { frameId }: DebugProtocol.ScopesArguments) {
    const frame = session.frames.get(frameId);
    const scopes = Object.entries(SCOPES).map(([name, variablesOf]): DebugProtocol.Scope => ({
      name,
      presentationHint: HINTS[name],
      expensive: false,
      variablesReference: session.containers.add({
        children: (hex) => variablesOf(session.run.inspection.vantage(frame, hex)),
      }),
    }));
    return { scopes };
  },

  async variables(
    session,
    { variablesReference, filter, start = 0, count, format }: DebugProtocol.VariablesArguments,
  ) {
    const { children, indexed = false } = session.containers.get(variablesReference);
    if (filter !== undefined && (filter === 'indexed') !== indexed) return { variables: [] };
    const hex = format?.hex ?? false;
    const pageSize = Math.min(count || MOST_CHILDREN, MOST_CHILDREN);
    const variables = await session.debug.look(() => {
      const page = indexed ? children(hex, start, pageSize) : children(hex);
      return page.map((variable) => ({
        name: variable.name,
        evaluateName: variable.expression,
        ...describeValue(session, variable),
      }));
    });
    return { variables };
  },

  async setVariable(
    session,
    { variablesReference, name, value, format }: DebugProtocol.SetVariableArguments,
  ) {
    const body = await session.debug.change(() =>
      describeValue(
        session,
        childNamed(session, variablesReference, name, format?.hex).assign(value),
      ),
    );
    session.invalidate();
    return body;
  },
};
