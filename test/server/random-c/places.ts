import type { Type } from './types';

/** An lvalue. */
export interface Place<Of extends Type = Type> {
  text: string;
  type: Of;
  /** The variable in which it lies. */
  variable: string;
  isBitField?: boolean;
  isConstant?: boolean;
}

/** The place itself, and all inside it. */
export function placesIn(whole: Place): Place[] {
  const { text, type } = whole;
  if (type.kind === 'scalar') return [whole];
  if (type.kind === 'array') {
    const indexes = [0, 1, type.length - 1].slice(0, type.length);
    const elements = indexes.map((index) => ({
      ...whole,
      text: `${text}[${index}]`,
      type: type.of,
    }));
    return [whole, ...elements.flatMap(placesIn)];
  }
  const members = type.members.map((member) => ({
    ...whole,
    text: `${text}.${member.name}`,
    type: member.type,
    isBitField: member.bits !== undefined,
  }));
  return [whole, ...members.flatMap(placesIn)];
}
