#!/usr/bin/env bash
# Parse, fit, combine and score the bundled example. Results go to demo-output/.
source "$(dirname "$0")/setup.sh" ""
mkdir -p demo-output
echo "This example is tiny and its gold trees are model-labelled: it is only an illustration."
set -x
for split in train test; do
    rankcombo parse --nbest 10 -o "demo-output/reranked.$split.jsonl" "examples/$split/tokens.txt"
done
rankcombo fit --gold examples/train/gold.mrg --method merit -o demo-output/model.joblib \
    examples/train/parsers/* demo-output/reranked.train.jsonl
rankcombo combine --model demo-output/model.joblib -o demo-output/combined.mrg \
    examples/test/parsers/* demo-output/reranked.test.jsonl
rankcombo score --gold examples/test/gold.mrg demo-output/combined.mrg \
    examples/test/parsers/* demo-output/reranked.test.jsonl
