// Package engine is the root of Foresee's decision engine, which knows nothing
// of Fabric, databases or networks. It implements the model of S. Cohen and
// A. Zohar, "Database Perspectives on Blockchains", in a pipeline of packages:
//
//   - model: values, relations, integrity constraints and transactions
//   - lang: the language of schemas and rules
//   - snapshot: a blockchain database as a folder of files
//   - worlds: the blockchain database and its possible worlds
//   - dcsat: whether a denial constraint holds in every possible world
//   - separate: a transaction that fits with some pending ones and rules out others
//
// To check a folder, pass the database and rules from snapshot.Read to dcsat.Check.
// To check a ledger of your own, implement model.State, give it to worlds.New, and
// add the pending transactions. If it also implements model.Growing, a check of one
// candidate costs no more as the ledger grows.
//
// Under internal, a check goes from query (the checked rule) through pending (the
// indexed transactions), join (the matches) and tally (their totals) to solve (a
// world that makes one true). oracle is the tests' brute-force second opinion.
package engine
