"""Speed, memory and quality measurements. Run `make benchmarks`, or `make benchmarks ONLY="siting travel"`."""
