/** By adapter type, the keys besides "type" that an entry cannot do without. */
export const LEAST_ENTRIES: Record<string, object> = {
  ata: {},
  model: { model: 'card.js' },
};
