import { type ComponentChildren, createContext } from 'preact';
import { useContext, useEffect, useMemo, useState } from 'preact/hooks';
import { en, type Words } from './words/en.js';
import { ru } from './words/ru.js';

const LANGUAGES = { en: { name: 'English', words: en }, ru: { name: 'Русский', words: ru } };
const STORAGE_KEY = 'railnav-language';

type Language = keyof typeof LANGUAGES;

/** The words of a language, and its way with quantities. What is unknown is a dash. */
function voiceOf(words: Words) {
  const { units, locale } = words;
  const formats = [0, 1, 2].map(
    (digits) =>
      new Intl.NumberFormat(locale, {
        minimumFractionDigits: digits,
        maximumFractionDigits: digits,
        signDisplay: 'negative',
      }),
  );
  const amount = (value: number | null | undefined, digits: number, unit = ''): string =>
    value === null || value === undefined
      ? '–'
      : formats[digits].format(value) + (/^\p{L}/u.test(unit) ? '\u00a0' : '') + unit;
  return {
    ...words,
    amount,
    length: (m: number | null | undefined): string =>
      m && m >= 1000 ? amount(m / 1000, 1, units.km) : amount(m, m && m >= 100 ? 0 : 1, units.m),
    pace: (mps: number | null): string => amount(mps && 3.6 * mps, 0, units.kmh),
    span(seconds: number): string {
      const whole = Math.floor(seconds);
      if (whole < 60) return amount(whole, 0, units.s);
      if (whole < 3600) return `${amount(Math.floor(whole / 60), 0, units.min)} ${amount(whole % 60, 0, units.s)}`;
      return `${amount(Math.floor(whole / 3600), 0, units.h)} ${amount(Math.floor(whole / 60) % 60, 0, units.min)}`;
    },
  };
}

export type Voice = ReturnType<typeof voiceOf>;

const VoiceContext = createContext(voiceOf(en));

export const useVoice = (): Voice => useContext(VoiceContext);

/** A page from a file, or in a locked-down browser, may have no storage. */
function withStorage<Result>(use: (storage: Storage) => Result): Result | null {
  try {
    return use(localStorage);
  } catch {
    return null;
  }
}

/** A page in the reader's language. `children` is given the control that changes it. */
export function Bilingual({ children }: { children: (choice: ComponentChildren) => ComponentChildren }) {
  const [language, setLanguage] = useState<Language>(() =>
    (withStorage((storage) => storage.getItem(STORAGE_KEY)) ?? navigator.language).startsWith('ru') ? 'ru' : 'en',
  );
  const voice = useMemo(() => voiceOf(LANGUAGES[language].words), [language]);
  useEffect(() => document.documentElement.setAttribute('lang', language), [language]);
  const choose = (code: Language): void => {
    setLanguage(code);
    withStorage((storage) => storage.setItem(STORAGE_KEY, code));
  };
  const choice = (
    <div class="languages">
      {(['en', 'ru'] as const).map((code) => (
        <button type="button" key={code} lang={code} aria-pressed={code === language} onClick={() => choose(code)}>
          {LANGUAGES[code].name}
        </button>
      ))}
    </div>
  );
  return <VoiceContext.Provider value={voice}>{children(choice)}</VoiceContext.Provider>;
}
