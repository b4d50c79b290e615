import { plain } from '../../../../../runtime/c/types';
import type { AssignmentNode } from '../../parser/syntax';
import { siteOf } from '../../text/token';
import { binaryOperation } from '../values/arithmetic';
import { cutToField } from '../values/bit-fields';
import type { Builder } from '../builder';
import type { Context } from '../context';
import { converted } from '../values/conversions';
import { lowerExpression, valueBefore } from './expressions';
import { NOTHING_KNOWN, type Value } from '../values/operand';
import { convertTo } from '../values/reinterpretations';

function held(builder: Builder, { type, value, high }: Value): Value {
  return { type, value: builder.hold(value), high: high && builder.hold(high) };
}

/** Also `++` and `--`. Unless `isUsed`, it gives nothing, and needs no temporary. */
export function lowerAssignment(context: Context, node: AssignmentNode, isUsed: boolean): Value {
  const { builder, places } = context;
  const { operator } = node;
  const site = siteOf(node.first, node.last);
  const source = valueBefore(context, node.source, node.target);
  const target = lowerExpression(context, node.target);

  let old: Value | undefined;
  let computed = source;
  if (operator) {
    const loaded = places.load(target);
    if (node.isPostfix && isUsed) old = held(builder, loaded);
    computed = binaryOperation(context, operator, old ?? loaded, source);
  }
  const value = convertTo(context, computed, target.type);

  if (old || !isUsed) {
    places.store(target, value, site);
    return old ? converted(builder, old, target.type) : NOTHING_KNOWN;
  }
  if ('variable' in target) {
    places.store(target, value, site);
    return places.load(target);
  }
  if (plain(target.type).kind === 'structure') {
    const structure = places.pinned(target);
    places.store(structure, value, site);
    return places.load(structure);
  }
  const stored = places.snapshot(value);
  places.store(target, stored, site);
  const bits = 'address' in target ? target.bits : undefined;
  return bits ? cutToField(stored, bits) : stored;
}
