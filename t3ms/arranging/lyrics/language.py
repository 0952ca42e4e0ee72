"""The language of a song, from its written words or from its sound."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import cache

from t3ms.arranging.lyrics.scripts import CYRILLIC, HAN, HANGUL, KANA, LATIN
from t3ms.arranging.lyrics.syllables.dictionary import is_english

# Frequent words that the neighbouring languages do not share.
_TELLING_WORDS = {
    "en": "the and you your my that with it's i'm don't what when this have for it be of all are",
    "es": "el los las y yo pero cuando muy quiero hay qué más sin ella tengo corazón soy donde",
    "fr": "je les et est pas qui dans une vous nous c'est pour moi toi sur mon j'ai au avec même",
    "it": "che di per sono più è io della gli anche nel questo sei ho ancora cuore amore senza",
    "de": "ich und nicht der das ist mich dich ein wir mit auf sie mein dein wenn ihr nur sich",
}
_TELLING_SHARE = 0.06  # of all words
# Further frequent words, which neighbours may share, and spellings. They tell single lines apart.
_COMMON_WORDS = {
    "en": "a i in is on to me we so no at by up go do if or an as he she they there there's where"
    " was were will can not but just like love know never now out down from how one you're can't",
    "es": "a de la que en un una no me te se mi tu lo le por con para es al del si sí mí tú como"
    " todo nada solo vida amor noche eres estoy está ya su mis tus otro voy siempre nunca ti así",
    "fr": "a à de la le que en un une ne me te se tu il elle on ma ta sa ton son mes tes ses des du"
    " ce ça si plus tout comme mais quand suis bien rien sans ou où par aux sont fait encore y",
    "it": "a e il la le lo un una non mi ti si ci tu te me in con come ma se da del al tutto mio"
    " mia tuo tua solo vita notte quando sempre mai cosa così perché noi voi ha c'è qui poi ora",
    "de": "du die den dem des es er so in im an am zu von was wie mir dir uns bin bist hat hab war"
    " eine einen noch doch auch aus für kein nie immer alles liebe nacht will kann dass schon",
    "pt": "a o e de que em um uma não me te se eu você meu minha seu sua do da no os as com por"
    " para pra é mais mas tudo nada vida amor quando sem sei vou foi tem ao só ela ele quero",
    "nl": "ik je jij de het een en van in is dat niet op te mijn met voor zijn maar als wat we ze"
    " er zo nog naar ook dan wil jou mij bij heb ben geen",
}
_SPELLINGS = {
    "en": "th|ght|ing$|^wh|'(?:s|t|ll|re|ve)$",
    "es": "[ñáíóú]|[ai]d[ao]s$",
    "fr": "[éèêçœùâîô]|^(?:[cdjlmnst]|qu)'|eau|[aeo]ux$|ez$|ais$|oi[rs]$",
    "it": "[àèìòù]$|^(?:[cdl]|nell|dell|all)'|(?:zz|cc|gl|tt)[aeio]$",
    "de": "[äöüß]|sch|cht|ung$",
    "pt": "[ãõçê]|[nl]h[ao]",
    "nl": "ij|aa",
}
_SWITCH_COST = 1.25  # in frequent words, for a change of language between lines
_HOME_BONUS = 0.25  # for each line in the song's own language
_UNLISTED_SHARE = 0.45  # of a language's words would be frequent ones, if it had a list here


def written_language(text: str) -> str | None:
    """One of the languages whose syllables are known, or None if the text does not tell."""
    words = _words(text)
    kana, han = (len(re.findall(f"[{script}]", text)) for script in (KANA, HAN))
    if kana + han > len(words) / 2:
        return "ja" if kana > han / 10 else "zh"
    if sum(bool(re.match(f"[{HANGUL}]", word)) for word in words) > len(words) / 3:
        return "ko"
    if sum(bool(re.match(f"[{CYRILLIC}]", word)) for word in words) > len(words) / 2:
        return "ru" if re.search("[ыэ]", text) and not re.search("[іїєўәөү]", text) else None
    counts = Counter(words)
    found = {name: [counts[w] for w in known.split()] for name, known in _TELLING_WORDS.items()}
    best = max(found, key=lambda name: sum(found[name]))
    varied = sum(map(bool, found[best])) >= 3
    return best if varied and sum(found[best]) >= _TELLING_SHARE * len(words) else None


def line_languages(lines: Sequence[str], home: str) -> list[str]:
    """Each line's language in a song that is mostly in `home`. It changes only on good evidence."""
    names = list(dict.fromkeys([home, *(_COMMON_WORDS if home in _COMMON_WORDS else ["en"])]))
    totals = dict.fromkeys(names, -_SWITCH_COST) | {home: 0.0}
    sources: list[dict[str, str]] = []
    for line in lines:
        words, best = set(_words(line)), max(totals, key=totals.__getitem__)
        switched = totals[best] - _SWITCH_COST
        sources.append({name: name if totals[name] >= switched else best for name in names})
        totals = {
            name: max(totals[name], switched)
            + sum(_fit(word, name) for word in words)
            + _HOME_BONUS * (name == home)
            for name in names
        }
    path = [max(totals, key=totals.__getitem__)]
    for source in sources[:0:-1]:
        path.append(source[path[-1]])
    return path[::-1][: len(lines)]


def heard_language(windows: Iterable[Mapping[str, float]]) -> str:
    """The likeliest over several windows. Those in which Whisper is sure count for the most."""
    votes: dict[str, float] = {}
    for chances in windows:
        for language, chance in chances.items():
            votes[language] = votes.get(language, 0) + chance**2
    return max(votes, key=votes.__getitem__, default="en")


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W\d_]+(?:'\w+)?", text.lower().replace("’", "'"))


def _fit(word: str, language: str) -> float:
    if language not in _COMMON_WORDS:
        return _UNLISTED_SHARE if re.match(f"[{LATIN}]", word) else 1.0
    if word in frequent_words(language):
        return 1.0
    fit = 0.7 * bool(re.search(_SPELLINGS[language], word))
    return fit + (0.25 if is_english(word) else -0.5) * (language == "en")


@cache
def frequent_words(language: str) -> frozenset[str]:
    lists = (each.get(language, "") for each in (_TELLING_WORDS, _COMMON_WORDS))
    return frozenset(" ".join(lists).split())
