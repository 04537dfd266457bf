import random
from collections import Counter

import pytest

import rankcombo as rc
from rankcombo.parser.tokenizer.splitting import Tokenizer

COMMON = {"the": 900, "The": 90, ".": 500, ",": 500, "'s": 40, "'": 10, "%": 9, "not": 30, "Fig.": 9}
SIGNS = dict.fromkeys(["-", "/", "+", "–", "“", "”"], 50)
BIOMEDICAL = Tokenizer(COMMON | SIGNS | {"°C": 20, "°": 1, "anti-rat": 3, "p53+": 1, "p53": 9, "Ca2+": 5})
NEWS = Tokenizer(
    COMMON
    | dict.fromkeys(["``", "''", "`", "--", "n't"], 50)
    | dict.fromkeys(["far-off", "so-so", "his/her", "9:15"], 2)
)


@pytest.mark.parametrize(
    ("text", "biomedical", "news"),
    [
        ('She said, "Don’t go."', "She said , “ Do n't go . ”", "She said , `` Do n't go . ''"),
        ("Crohn’s, O'Neil's", "Crohn 's , O'Neil 's", "Crohn 's , O'Neil 's"),
        ("a well-fed anti-owl", "a well - fed anti-owl", "a well-fed anti-owl"),
        ("and/or", "and / or", "and/or"),
        ("p53+/- Ca2+", "p53 + / - Ca2+", "p53 + / - Ca2 +"),
        ("37°C.", "37 °C .", "37 ° C ."),
        ("(10–20%)[1,2]", "( 10 – 20 % ) [ 1 , 2 ]", "( 10 – 20 % ) [ 1 , 2 ]"),
        ("1,000.5 at 7:30", "1,000.5 at 7 : 30", "1,000.5 at 7:30"),
        ("I cannot—no…", "I can not -- no ...", "I can not -- no ..."),
        ("Dr. J. Doe, e.g., Fig. 2.", "Dr. J. Doe , e.g. , Fig. 2 .", "Dr. J. Doe , e.g. , Fig. 2 ."),
        ("(http://a.org/b-c).", "( http://a.org/b-c ) .", "( http://a.org/b-c ) ."),
        ("on Jan. 3, pp. 10", "on Jan. 3 , pp. 10", "on Jan. 3 , pp. 10"),
        ("S&P 500 :) (see:)", "S&P 500 :) ( see : )", "S&P 500 :) ( see : )"),
        ("hi👍🏽👩\u200d🔬🇮🇸 \u200d", "hi 👍🏽 👩\u200d🔬 🇮🇸", "hi 👍🏽 👩\u200d🔬 🇮🇸"),
        ("cafe\u0301 हिन्दी", "cafe\u0301 हिन्दी", "cafe\u0301 हिन्दी"),
    ],
)
def test_tokens_follow_the_vocabulary(text, biomedical, news):
    assert BIOMEDICAL.tokens(text) == biomedical.split()
    assert NEWS.tokens(text) == news.split()


def test_a_treebank_that_keeps_clitics_or_cuts_elisions():
    assert Tokenizer({"don't": 5, "it's": 5}).tokens("He’s here") == ["He's", "here"]
    assert Tokenizer({"l'": 50, "eau": 5}).tokens("L’eau") == ["L'", "eau"]


@pytest.mark.parametrize(
    "sentences",
    [
        ["Owls hunt.", "Do mice hide?", "p53 does!"],
        ['He said, "Go."', '"Why?" she asked.'],
        ["Mr. J. Doe saw Fig. 2 (It is 1.5 m. Look.) today.", "It needs vitamin A.", "The end"],
        ["He left the U.S.", "The U.S. Army stayed."],
        ["We left on Jan. 3.", "See pp. 10 and No. 4."],
        [""],
    ],
)
@pytest.mark.parametrize("tokenizer", [BIOMEDICAL, NEWS])
def test_sentences(tokenizer, sentences):
    assert tokenizer.sentences(tokenizer.tokens(" ".join(sentences))) == list(
        map(tokenizer.tokens, sentences)
    )


@pytest.mark.parametrize("tokenizer", [BIOMEDICAL, NEWS, Tokenizer({})])
def test_no_letter_or_token_is_lost(tokenizer):
    rng = random.Random(0)
    parts = [*"aZ1 .,'’\"“`-–/+()?:@°\t\xa0", "n't", "'s", "the", "www.", "Fig", "p53"]
    for _ in range(1000):
        text = "".join(rng.choices(parts, k=rng.randrange(12)))
        tokens = tokenizer.tokens(text)
        assert all(token.split() == [token] for token in tokens)
        assert Counter(filter(str.isalnum, "".join(tokens))) == Counter(filter(str.isalnum, text))
        assert [token for sentence in tokenizer.sentences(tokens) for token in sentence] == tokens


def test_the_public_function_takes_a_name_a_file_or_a_parser(tmp_path):
    text = "We left on Jan. 3. Owls hunt.\n\nWell-fed owls"
    assert rc.tokenize(text)[:2] == [["We", "left", "on", "Jan.", "3", "."], ["Owls", "hunt", "."]]
    parser = rc.CoarseToFineParser().fit(["(NP (JJ far-off) (NNS owls))"] * 3)
    rc.save(parser, tmp_path / "model")
    assert (
        rc.tokenize(text, parser)[2:] == rc.tokenize(text, tmp_path / "model")[2:] == [["Well-fed", "owls"]]
    )
    with pytest.raises(rc.RankcomboError, match="not a parser"):
        rc.tokenize(text, "consensus")
