"""The five papers' printed results, beside what a sweep has reproduced and proved."""
