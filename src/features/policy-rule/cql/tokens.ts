/** A query that is outside the subset. */
export class QueryError extends Error {
  constructor(query: string, at: number, message: string) {
    const lines = query.slice(0, at).split('\n');
    super(`line ${lines.length}, column ${(lines.at(-1)?.length ?? 0) + 1}: ${message}`);
  }
}

export interface Token {
  type: 'word' | 'string' | 'number' | 'sign' | 'end';
  text: string;
  at: number;
  /** For a string: its text as a pattern, in which what a template put in matches only itself. */
  pattern?: string;
}

/** What `$NAME$` stands for, by the name in lower case. */
export type Template = Map<string, string>;

const TOKEN =
  /\s*(?:(?<word>[A-Za-z_]\w*)|(?<number>[-+]?\d+(?:\.\d+)?)|(?<string>'(?:[^']|'')*'(?!'))|(?<template>\$\w*\$)|(?<sign><>|<=|>=|[=<>(),.*[\]])|(?<end>$)|(?<stray>.))/suy;

const HINTS: Record<string, string | undefined> = {
  "'": 'this string is not closed',
  '"': 'strings take single quotes',
  '!': 'write <> for "not equal", and NOT for "not"',
  $: 'a template reads $NAME$, and needs queryLanguage: CQLT',
};

function stringAt(query: string, at: number, body: string, template?: Template): Token {
  const expanded = (escape: (value: string) => string): string =>
    body.replace(/''|\$(\w*)\$/g, (whole, name: string | undefined, offset: number) => {
      if (name === undefined) return "'";
      if (!template) return whole;
      const value = name === '' ? '$' : template.get(name.toLowerCase());
      if (value !== undefined) return escape(value);
      const known = [...template.keys()].join(', ');
      throw new QueryError(
        query,
        at + offset + Number(query[at] === "'"),
        `${whole} is not known; use one of: ${known}`,
      );
    });
  const pattern = expanded((value) => value.replace(/[.*\\%[\]+?|(){}^]/g, '\\$&'));
  return { type: 'string', at, text: expanded((value) => value), pattern };
}

/** Tokens are made as they are asked for, so that the first fault in the text is the one that is told. */
export function* tokensOf(query: string, template?: Template): Generator<Token, never> {
  for (let from = 0; ;) {
    TOKEN.lastIndex = from;
    const found = Object.entries(TOKEN.exec(query)?.groups ?? {}).find(([, text]) => text !== undefined);
    const [type = 'end', text = ''] = found ?? [];
    from = TOKEN.lastIndex;
    const at = from - text.length;
    if (type === 'stray' || (type === 'template' && !template))
      throw new QueryError(query, at, HINTS[text.charAt(0)] ?? `${JSON.stringify(text)} is not supported`);
    if (type === 'string') yield stringAt(query, at, text.slice(1, -1), template);
    else if (type === 'template') yield stringAt(query, at, text, template);
    else yield { type: type as Token['type'], text, at };
  }
}
