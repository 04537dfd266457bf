"""Typed text to tokens and sentences, by the conventions that a treebank's vocabulary shows."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import cache

import regex

# Ways to write one sign. The first of each is the one to use if the vocabulary has none.
_OPENING_QUOTES = ("``", '"', "“"), ("`", "'", "‘")
_CLOSING_QUOTES = ("''", '"', "”"), ("'", "’")
_SIGNS = ("--", "—", "―"), ("...", "…")
_LOOKALIKES = {
    "–": "-",
    "−": "-",
    "‐": "-",
    "‑": "-",
    "′": "'",
}  # used only where the vocabulary lacks the sign
_USUAL = 0.1  # of the commonest spelling's count: a rarer spelling is replaced
_INVISIBLE = str.maketrans({"\xad": None, "\ufeff": None, "\u200b": " "})

_CLITIC = re.compile(r"(?<=\w)(n't|'(?:s|re|ve|ll|d|m))$", re.IGNORECASE)
_FUSED = {"cannot": 3, "gonna": 3, "wanna": 3, "gotta": 3}  # and where each is cut
_ABBREVIATION = re.compile(r"(?i)mrs?|ms|dr|prof|st|jr|sr|vs|etc|figs?|al|inc|ltd|corp|approx|cf")
# These are abbreviations where a number follows.
_BEFORE_A_NUMBER = re.compile(
    r"Jan|Feb|Mar|Apr|Jun|Jul|Aug|Sept?|Oct|Nov|Dec|Mon|Tues?|Wed|Thu(?:rs?)?|Fri|Sat|Sun|Nos?|Art|Sec|Tab"
    r"|(?i:pp?|vols?|ch(?:ap)?|eqs?|refs?|ca|para|sect|suppl|ext|tel|apt)"
)
_CHARACTER = regex.compile(r"\X")  # as people see it: a letter with its accents, a flag, or a joined emoji
_UNSEEN = regex.compile(r"[\p{Cf}\p{Variation_Selector}]+")
_DOTTED = re.compile(r"(?:[^\W\d_]{1,2}\.)+[^\W\d_]")  # U.S and Ph.D, before their last full stop
_ADDRESS = re.compile(r"(?:https?://|ftp://|www\.)[^\s<>\"“”()\[\]]*[\w/]|\w[\w.+-]{0,63}@[\w-]+\.[\w.-]*\w")
_WHOLE_SIGN = re.compile(r"-[LR][RSC]B-|\.{2,}|-{2,}|[?!]{2,}|``|''")
_EMOTICON = re.compile(r"(?:[:;=]['-]?(?:\)+|\(+|[DPp/|])|<3)(?=[.,!?]*$)")
_INITIALS = re.compile(r"[A-Z]{1,3}&[A-Z]{1,3}(?=s?\b)")  # S&P
_SIGN_PAIR = re.compile("/[^a0]")  # the rest of +/-, whose plus is not that of Ca2+
_SIGN_IN_SHAPE = re.compile("[^a0]")
_LONGEST_ENTRY = 24  # characters; longer stretches are not looked up
_FUNCTION_WORD = 5e-4  # of the vocabulary's tokens, at least
_NUMERALS = 0.01  # of the vocabulary's numerals, which must hold a sign for it to join digits
_SENTENCE_END = re.compile(r"[.?!]|[?!]{2,}|[。！？।]")
_OPENERS, _CLOSERS = frozenset("([{"), frozenset(")]}")


@cache
def _kind(character: str) -> str:
    if character.isdecimal():
        return "0"
    inside_words = unicodedata.category(character)[0] in "LMN" or character in "_\u200c\u200d"
    return "a" if inside_words else character


def _shape(text: str) -> str:
    """``a`` for each letter or accent, ``0`` for each digit, and signs as they are."""
    return "".join(map(_kind, text))


def _run_end(shape: str, start: int) -> int:
    sign = _SIGN_IN_SHAPE.search(shape, start)
    return sign.start() if sign else len(shape)


class Tokenizer:
    """Splits text as a treebank would. ``vocabulary`` gives the count of each of its words.

    A sign stays in a word if the treebank has that very word, or if more of its words have the sign in such a
    place than there are tokens of the sign alone. Words are never cut between letters, apart from English clitics.
    """

    def __init__(self, vocabulary: Mapping[str, int]) -> None:
        self.counts = Counter(vocabulary)
        self.total = self.counts.total()
        self.folded: Counter[str] = Counter()
        self.attached: Counter[tuple[str, str]] = Counter()  # distinct words, by sign and its place
        self.prefixed: Counter[str] = Counter()  # by what comes before a hyphen
        between_digits: Counter[str] = Counter()
        numerals = self.unsplit_clitics = 0
        for word, count in self.counts.items():
            self.folded[word.lower().replace("’", "'")] += count
            numerals += word[:1].isdecimal()
            if word.isalnum() or _WHOLE_SIGN.fullmatch(word):
                continue
            shape = _shape(word)
            for place, pattern in (
                ("start", r"^([^a0])[a0]"),
                ("inside", r"[a0]([^a0])(?=[a0])"),
                ("end", r"[a0]([^a0])$"),
            ):
                for sign in set(re.findall(pattern, shape)):
                    self.attached[sign, place] += 1
            between_digits.update(re.findall(r"^0+([^a0])0+$", shape))
            if re.match(r"a+-[a0]", shape):
                self.prefixed[word.lower().partition("-")[0]] += count
            self.unsplit_clitics += count * bool(_CLITIC.search(word.replace("’", "'")))
        self.in_numbers = {".", ","} | {sign for sign in ":/" if between_digits[sign] > _NUMERALS * numerals}
        self.splits_clitics = self.folded["'s"] + self.folded["n't"] >= self.unsplit_clitics
        self.apostrophe = "’" if self.counts["’s"] > self.counts["'s"] else "'"

    def _sticks(self, sign: str, place: str) -> bool:
        if place == "inside" and sign in "-&" and not self.counts[sign]:
            return True
        return self.attached[sign, place] > self.counts[sign]

    def _joins(self, left: str, sign: str, right: str) -> bool:
        """Whether a sign between two runs of letters or digits leaves them one word."""
        if left[-1].isdecimal() and right[0].isdecimal() and sign in self.in_numbers:
            return sign != "," or (len(right) == len("000") and left[-3:].isdecimal())
        if sign == "'":  # as in l'eau, if the treebank has l'
            return self.folded[left.lower() + sign] <= self.folded[left.lower()] or bool(
                _CLITIC.search(left + sign + right)
            )
        if sign == "-" and self.prefixed[left.lower()] > max(self.folded[left.lower()], 1):
            return True
        return sign == "." or self._sticks(sign, "inside")

    def _entry_end(self, text: str, shape: str, start: int) -> int:
        """The end of the longest word of the vocabulary that starts here and holds a sign; or ``start``."""
        for end in range(min(len(text), start + _LONGEST_ENTRY), start + 1, -1):
            word = text[start:end]
            if self.folded[word.lower()] and self._fits(
                word, shape[max(start - 1, 0) : start], shape[end : end + 2]
            ):
                return end
        return start

    def _fits(self, word: str, before: str, after: str) -> bool:
        """Whether a word of the vocabulary is a token between characters of these shapes."""
        shape, count = _shape(word), self.folded[word.lower()]
        if word.isalnum() or word.endswith("."):
            return False
        if after.startswith(("a", "0")) and not word.endswith("'"):
            return False
        if not any(map(str.isalnum, word)):
            return len(set(word)) == 1 and word[0] not in "'\"()[]"
        if word[-1] in "'-":  # a closing quote is not the end of goin'
            return count > self.folded[word[:-1].lower()]
        if shape[-1] not in "a0":
            return not _SIGN_PAIR.match(after)
        if word[0] == "'":
            return bool(_CLITIC.search("a" + word)) or count > self.folded[word[1:].lower()]
        if shape[0] not in "a0":  # after a number, only a unit such as °C
            return word[0] not in "(-.," and (before not in ("a", "0") or count > self.counts[word[0]])
        return True

    def _word_end(self, text: str, shape: str, start: int) -> int:
        end = _run_end(shape, start)
        while shape[end + 1 : end + 2] in ("a", "0"):
            further = _run_end(shape, end + 1)
            if not self._joins(text[start:end], text[end], text[end + 1 : further]):
                return end
            start, end = end + 1, further
        if end == len(text) or text[end] in ".'" or _SIGN_PAIR.match(shape, end + 1):
            return end
        return end + self._sticks(text[end], "end")

    def _pieces(self, chunk: str) -> Iterator[tuple[int, int]]:
        """The spans of the tokens in a stretch with no space, but with clitics on and last full stops off."""
        text = chunk.replace("’", "'").replace("‐", "-").replace("‑", "-")
        shape, start = _shape(text), 0
        ends = None if text.isascii() else {found.end() for found in _CHARACTER.finditer(text)}
        while start < len(text):
            sign, follows = shape[start], shape[start + 1 : start + 2]
            whole = (
                _ADDRESS.match(text, start) or _WHOLE_SIGN.match(text, start) or _INITIALS.match(text, start)
            )
            if not whole and "(" not in text[:start]:
                whole = _EMOTICON.match(text, start)
            if whole:
                end = whole.end()
            else:
                end = start + 1
                may_lead = follows in ("a", "0") and (not start or shape[start - 1] in "([=<>")
                if sign in "a0":
                    end = self._word_end(text, shape, start)
                elif may_lead and (sign + follows == ".0" or (sign != "'" and self._sticks(sign, "start"))):
                    end = self._word_end(text, shape, start + 1)
                end = max(end, self._entry_end(text, shape, start))
            while ends and end not in ends:
                end += 1
            if not _UNSEEN.fullmatch(text, start, end):
                yield start, end
            start = end

    def _starts_sentence(self, word: str) -> bool:
        """Whether it is a common word that has a capital only because of where it stands."""
        usual = self.counts[word.lower()]
        return word.istitle() and usual > max(_FUNCTION_WORD * self.total, self.counts[word])

    def _keeps_stop(self, word: str, following: str, is_first: bool) -> bool:
        """Whether a full stop belongs to the word. ``following`` is empty at the end of the line."""
        with_stop, bare = self.folded[word.lower() + "."], self.folded[word.lower()]
        if _DOTTED.fullmatch(word):
            return True
        if not word.isalpha():
            return is_first and bool(following) and word.isdecimal() and with_stop > 0
        if following[:1].isdecimal() and _BEFORE_A_NUMBER.fullmatch(word):
            return True
        if len(word) == 1 and word.isupper():
            return following[:1].isalnum() and not self._starts_sentence(self._without_clitics(following)[0])
        if _ABBREVIATION.fullmatch(word) and (following or not bare):
            return word != "ms"  # milliseconds
        if self.counts[word + "."] > self.counts[word] or with_stop > bare:
            return True
        return following in (",", ";") or (with_stop > 0 and word.istitle() and following[:1].isdecimal())

    def _usual(self, typed: str, spellings: Sequence[str]) -> str:
        commonest = max(spellings, key=self.counts.__getitem__)
        return typed if self.counts[typed] > _USUAL * self.counts[commonest] else commonest

    def _respelt(self, token: str, opens: bool) -> str:
        opens = token in ("``", "“", "`", "‘") or (opens and token in ("'", '"'))
        for spellings in (*(_OPENING_QUOTES if opens else _CLOSING_QUOTES), *_SIGNS):
            if token in spellings:
                return self._usual(token, spellings)
        if token in _LOOKALIKES and not self.counts[token] and self.counts[_LOOKALIKES[token]]:
            return _LOOKALIKES[token]
        return re.sub("['’]", self.apostrophe, token) if not _ADDRESS.match(token) else token

    def _without_clitics(self, word: str) -> list[str]:
        cut = _FUSED.get(word.lower())
        if cut and self.splits_clitics and self.folded[word.lower()] < self.folded[word[cut:].lower()]:
            return [word[:cut], word[cut:]]
        plain, cuts = word.replace("’", "'"), [len(word)]
        while self.splits_clitics and (found := _CLITIC.search(plain, max(cuts[0] - len("n't"), 0), cuts[0])):
            cuts.insert(0, found.start())
        return [word[start:end] for start, end in zip([0, *cuts], cuts)]

    def tokens(self, line: str) -> list[str]:
        """The tokens of a line, with quotes, apostrophes and dashes spelt as in the treebank."""
        pieces: list[tuple[str, bool, bool]] = []  # each with whether it touches the one before, and opens
        for chunk in line.translate(_INVISIBLE).split():
            for start, end in self._pieces(chunk):
                piece, before = chunk[start:end], chunk[start - 1] if start else " "
                opens = before in " ([{“‘`" or (before in "\"'" and pieces[-1][2])
                if end == len(chunk) and not start:  # a quote that stands alone
                    opens = piece == '"' and not (pieces and self._is_quoting(pieces))
                elif before in "-—–:/=":
                    opens = chunk[end : end + 1].isalnum()
                pieces.append((piece, start > 0, opens))
        last_word = max((i for i, piece in enumerate(pieces) if piece[0][0].isalnum()), default=0)
        tokens: list[str] = []
        for i, (piece, touches, opens) in enumerate(pieces):
            following = pieces[i + 1][0] if i < last_word else ""
            if (
                piece == "."
                and touches
                and tokens
                and self._keeps_stop(tokens[-1], following, len(tokens) == 1)
            ):
                tokens[-1] += piece
            else:
                tokens += (self._respelt(part, opens) for part in self._without_clitics(piece))
        return tokens

    @staticmethod
    def _is_quoting(pieces: Sequence[tuple[str, bool, bool]]) -> bool:
        return next((opens for piece, _, opens in reversed(pieces) if piece == '"'), False)

    def sentences(self, tokens: Sequence[str]) -> list[list[str]]:
        """The tokens of a line, in sentences. An empty line gives one empty sentence."""
        sentences: list[list[str]] = [[]]
        balanced = sum(token in _OPENERS for token in tokens) == sum(token in _CLOSERS for token in tokens)
        depth, quoting, ended = 0, False, False
        for token in tokens:
            closes = token in _CLOSERS or token in ("''", "”", "’", "'") or (token == '"' and quoting)
            before = sentences[-1][-1] if sentences[-1] else ""
            if before.endswith(".") and (before == "etc." or _DOTTED.fullmatch(before[:-1])):
                ended = self._starts_sentence(token)
            if ended and not closes and not _SENTENCE_END.fullmatch(token):
                goes_on = (token.isalpha() and token.islower()) or token in (",", ";", ":", "--", "—")
                if not goes_on and not (balanced and depth > 0):
                    sentences.append([])
                ended = False
            is_item_number = len(sentences[-1]) == 1 and before.isdecimal()
            ended = ended or (bool(_SENTENCE_END.fullmatch(token)) and not is_item_number)
            sentences[-1].append(token)
            depth += (token in _OPENERS) - (token in _CLOSERS)
            quoting ^= token == '"'
        return sentences
