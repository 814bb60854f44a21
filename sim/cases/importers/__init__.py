"""Cases from other tools' models, and from public data sets."""
