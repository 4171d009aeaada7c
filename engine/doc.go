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
package engine
