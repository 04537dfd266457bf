"""Tiny random encoders of each family, and trees to train over them."""

import string

import pytest

torch = pytest.importorskip("torch")
transformers = pytest.importorskip("transformers")

from tokenizers.pre_tokenizers import ByteLevel  # noqa: E402

POSITIONS = 24
TREES = [
    f"(TOP (S (NP (DT the) (NN {noun})) (VP (VBZ {verb}) (NP (NN {other})))))"
    for noun in ("owl", "cat", "fox", "hen")
    for verb in ("sees", "eats")
    for other in ("rye", "oats", "figs")
]


def tokeniser_for(family):
    if family in ("roberta", "deberta", "modernbert"):
        pieces = ["<s>", "<pad>", "</s>", "<unk>", "<mask>", *sorted(ByteLevel.alphabet()), "Ġa"]
        return transformers.RobertaTokenizer(vocab={p: i for i, p in enumerate(pieces)}, merges=[("Ġ", "a")])
    letters = string.ascii_lowercase + string.digits
    if family in ("xlm-roberta", "camembert"):
        pieces = ["<s>", "<pad>", "</s>", "<unk>", "<mask>", "▁", *letters]
        return transformers.XLMRobertaTokenizer(vocab=[(piece, -1.0) for piece in pieces])
    pieces = ["[CLS]", "[PAD]", "[SEP]", "[UNK]", "[MASK]", *'()[]"/', *letters, *(f"##{c}" for c in letters)]
    return transformers.BertTokenizer(vocab={piece: i for i, piece in enumerate(pieces)})


def build(folder, family="bert", layers=1, seed=0, tokeniser=None, **settings):
    tokeniser = tokeniser or tokeniser_for(family)
    sizes = {"hidden_size": 16, "num_hidden_layers": layers, "num_attention_heads": 2, **settings}
    sizes |= {"hidden_dim" if family == "distilbert" else "intermediate_size": 16}
    config = transformers.AutoConfig.for_model(
        family, vocab_size=len(tokeniser), max_position_embeddings=POSITIONS, pad_token_id=1, **sizes
    )
    config.initializer_range = 0.3  # large enough that context shows in a word's state
    torch.manual_seed(seed)
    transformers.AutoModelForMaskedLM.from_config(config).save_pretrained(folder)
    tokeniser.save_pretrained(folder)
    return folder
