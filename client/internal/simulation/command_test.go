package simulation_test

import (
	"fmt"
	"slices"
	"strings"
)

const (
	org1 = "Org1MSP"
	org2 = "Org2MSP"
)

// actor names a process: an organisation's client in a home.
type actor struct {
	home int
	org  string
}

func (a actor) String() string { return fmt.Sprintf("%s in home %d", a.org, a.home+1) }

type verb string

const (
	submit   verb = "submit"
	reissue  verb = "reissue"
	cancel   verb = "cancel"
	release  verb = "release"
	take     verb = "take" // takes a held envelope, signs it, and keeps it for later
	resume   verb = "resume"
	check    verb = "check"
	setRules verb = "rules"

	given      verb = "given"    // rows that are on the ledger from the start
	deliver    verb = "deliver"  // someone else submits the signed envelopes that have been kept
	upgrade    verb = "upgrade"  // of the chaincode, which makes every envelope invalid
	extend     verb = "extend"   // the schema gains the relation Note
	lag        verb = "lag"      // Org2MSP's endorser stops
	lagBoth    verb = "lag both" // both endorsers stop
	catchUp    verb = "catch up"
	restart    verb = "restart"
	loseMirror verb = "lose mirror and outbox"
	rejoin     verb = "rejoin" // loses the mirror, and finds a peer that has no old blocks
	backUp     verb = "back up"
	restore    verb = "restore"
	replace    verb = "replace pool.db"
	initialise verb = "export and init"
)

var verbs = []verb{
	submit, reissue, cancel, release, take, resume, check, setRules,
	given, deliver, upgrade, extend, lag, lagBoth, catchUp, restart, loseMirror, rejoin, backUp, restore, replace, initialise,
}

// command is one step of a history. Any list of commands is a history, so any can be left out.
type command struct {
	actor
	verb verb

	id, reference string   // the reference is empty if it is the id
	names         []string // the ids that it acts on
	rows          rows
	rules         rules
	hold, force   bool
	dryRun        bool // a dry run comes first

	fault fault
	// impatient has the caller give up on a lagging peer, which otherwise catches up.
	impatient bool
	// reversed has parallel requests, or late envelopes, arrive in the other order.
	reversed bool
}

// canDryRun reports whether DryRun can ask what the command asks.
func (c command) canDryRun() bool { return c.verb == submit && !c.force && c.reference == "" }

func (c command) String() string {
	words := append([]string{c.actor.String() + ":", string(c.verb)}, c.names...)
	if slices.Contains([]verb{given, deliver, upgrade, lag, lagBoth, catchUp}, c.verb) {
		words = words[1:]
	}
	add := func(wanted bool, word string) {
		if wanted {
			words = append(words, word)
		}
	}
	add(c.id != "" && len(c.names) > 0, "as")
	add(c.id != "", c.id)
	add(len(c.rows) > 0, c.rows.String())
	add(c.verb == setRules, c.rules.String())
	add(c.reference != "", "--ref "+c.reference)
	add(c.hold, "--hold")
	add(c.force, "--force")
	add(c.dryRun, "(after a dry run)")
	add(c.impatient, "(impatient)")
	add(c.reversed, "(reversed)")
	add(c.fault != "", "("+string(c.fault)+")")
	return strings.Join(words, " ")
}

type script []command

func (s script) String() string {
	var text strings.Builder
	for i, c := range s {
		fmt.Fprintf(&text, "%3d. %s\n", i+1, c)
	}
	return text.String()
}
