// Character references, as HTML and XML share them.
const NAMED = new Map(Object.entries({ amp: '&', lt: '<', gt: '>', quot: '"', apos: "'", nbsp: ' ' }));
const ESCAPES = new Map(Object.entries({ '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' }));

export function escapeMarkup(text: string): string {
  return text.replace(/[&<>"]/g, (character) => ESCAPES.get(character) ?? character);
}

export function unescapeMarkup(text: string): string {
  return text.replace(/&(#?)(\w{1,8});/g, (whole, numeric: string, name: string) => {
    if (!numeric) return NAMED.get(name) ?? whole;
    const code = Number(`0${name}`);
    return Number.isInteger(code) && code <= 0x10ffff ? String.fromCodePoint(code) : whole;
  });
}
