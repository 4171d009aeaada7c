package snapshot

import "github.com/foresee-ledger/foresee/engine/internal/csvcell"

func escapeCell(text string, alone bool) string { return csvcell.Escape(text, alone) }

func unescapeCell(cell string) string { return csvcell.Unescape(cell) }

func quoteCell(text string) string { return csvcell.Quote(text, isTotalLabel(text)) }
