// Finds the functions that an AES event may hold as its routine.
import { addTo } from '../../support/collections';
import { mayAlias, mayBeSameStructure, type Location } from '../values/location';
import {
  EVENT_ROUTINE_OFFSET,
  mayBeBehindUnknownPointer,
  type Pointer,
  type PointsTo,
  type Symbols,
} from './points-to';

export class EventRoutines {
  /** The pointers to functions, by the last step of their cell and of two structures around it. */
  private readonly near = new Map<Location['step'], Pointer[]>();

  constructor(
    private readonly pointsTo: PointsTo,
    private readonly symbols: Symbols,
    private readonly unknown: Location,
  ) {
    for (const pointer of pointsTo.code) {
      const { step, parent } = pointer.cell;
      for (const around of new Set([step, parent?.step, parent?.parent?.step]))
        if (around) addTo(this.near, around, pointer);
    }
  }

  /** `structure` is the event's type, where the source says. */
  of(event: Location, structure: string | undefined): Pointer[] {
    const candidates = this.candidatesFor(event);
    const isFieldOfEvent = (field: Location | undefined): boolean => {
      if (!field?.parent || field.step.kind !== 'field') return false;
      const hasItsType = field.step.structure === (structure ?? '');
      if (event.isUnknown) return hasItsType && structure !== undefined;
      return field.parent.isUnknown ? hasItsType : mayBeSameStructure(field.parent, event);
    };
    const direct = candidates.filter(
      ({ cell }) => isFieldOfEvent(cell) || this.isAtRoutineOffset(cell, event),
    );
    // The event may be the first field of the structure that is passed.
    const nested = candidates.filter(({ cell }) => isFieldOfEvent(cell.parent));
    const isInPlace = ({ cell }: Pointer): boolean => cell.isEventRoutine;
    const byLikelihood = [direct.filter(isInPlace), nested.filter(isInPlace), direct, nested];
    return byLikelihood.find((list) => list.length > 0) ?? [];
  }

  private candidatesFor(event: Location): readonly Pointer[] {
    if (event.isUnknown) return this.pointsTo.code;
    return [event.step, this.unknown.step].flatMap((step) => this.near.get(step) ?? []);
  }

  /** For machine code, which has offsets in place of fields. */
  private isAtRoutineOffset(cell: Location, event: Location): boolean {
    if (cell.parent) return false;
    const mayMeet = [cell, event].every((side) => mayBeBehindUnknownPointer(side, this.symbols));
    if (!mayMeet && cell.root !== event.root) return false;
    return mayAlias(cell, event.shifted(EVENT_ROUTINE_OFFSET));
  }
}
