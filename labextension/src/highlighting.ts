/** Highlighting for cells that begin with one of our cell magics. */

import { StreamLanguage, type StringStream } from '@codemirror/language';
import { Compartment, EditorState, Prec, type Extension } from '@codemirror/state';

type Rules = [pattern: RegExp, tag: string | null][];

const VARIABLE = /^(\$[\p{L}_][\p{L}\p{N}_]*|\$?\{[\p{L}_][\p{L}\p{N}_]*\})/u;
const NUMBER = /^[-+]?(\d[\d_]*(\.\d*)?|\.\d+)(e[-+]?\d+)?%?(?![\p{L}\p{N}_])/iu;

const FIRST_LINE: Rules = [
  [/^%%\w+/, 'meta'],
  [/^#(\s.*|$)/, 'comment'],
  [/^--[\w-]+=?/, 'attributeName'],
  [/^(["']).*?\1(?!\S)/, 'string'],
  [VARIABLE, 'variableName.special'],
  [NUMBER, 'number'],
  [/^\S+/, null]
];

const BODY: Rules = [
  [/^#.*/, 'comment'],
  [/^("[^"]*"|'[^']*')/, 'string'],
  [VARIABLE, 'variableName.special'],
  [/^\d[\d,._e]*\s+(runs?|failures?)\b/i, 'number'],
  [NUMBER, 'number'],
  [/^((P|choice|of)(?=\s*\()|cost(?=\s+[\d$]))/i, 'keyword'],
  [/^[\p{L}\p{N}_]([\p{L}\p{M}\p{N}_.-]*[\p{L}\p{M}\p{N}_])?/u, 'propertyName'],
  [/^[&|~!¬=<>≤≥/]+/, 'operator'],
  [/^[()[\]]/, 'bracket'],
  [/^[,:;]/, 'punctuation']
];

const relnbLanguage = StreamLanguage.define<{ lines: number }>({
  name: 'relnb',
  languageData: { commentTokens: { line: '#' } },
  startState: () => ({ lines: 0 }),
  token(stream: StringStream, state) {
    if (stream.sol()) {
      state.lines++;
    }
    if (stream.eatSpace()) {
      return null;
    }
    const rule = (state.lines === 1 ? FIRST_LINE : BODY).find(([pattern]) => stream.match(pattern));
    if (!rule) {
      stream.next();
    }
    return rule?.[1] ?? null;
  }
});

/** Takes the place of Python for as long as the cell's first word is one of `magics`. */
export function magicHighlighting(magics: string[], source: string): Extension {
  const slot = new Compartment();
  const ours = Prec.highest(relnbLanguage);
  const none: Extension = [];
  const languageOf = (text: string) => {
    const firstWord = /^\s*(%%\w+)/.exec(text)?.[1];
    return firstWord && magics.includes(firstWord) ? ours : none;
  };
  return [
    slot.of(languageOf(source)),
    EditorState.transactionExtender.of(({ startState, newDoc }) => {
      const wanted = languageOf(newDoc.sliceString(0, 200));
      return wanted === slot.get(startState) ? null : { effects: slot.reconfigure(wanted) };
    })
  ];
}
