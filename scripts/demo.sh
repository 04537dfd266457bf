#!/usr/bin/env bash
# Parse a sentence, then combine, fit and score the bundled example. Results go to demo-output/.
source "$(dirname "$0")/setup.sh" ""
mkdir -p demo-output
echo "This example is small and its gold trees are model-labelled: it is only an illustration."
set -x
echo "I can't find my keys." | rankcombo parse --model english --tokenize
rankcombo combine -o demo-output/combined.mrg examples/test/parsers/*
rankcombo fit --gold examples/train/gold.mrg -o demo-output/model.joblib examples/train/parsers/*
rankcombo combine --model demo-output/model.joblib -o demo-output/fitted.mrg examples/test/parsers/*
rankcombo report --gold examples/test/gold.mrg -o demo-output/report.html examples/test/parsers/*
rankcombo score --gold examples/test/gold.mrg demo-output/{combined,fitted}.mrg examples/test/parsers/*
