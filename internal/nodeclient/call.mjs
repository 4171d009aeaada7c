// Makes one call through the official client. The request is JSON on standard
// input and the answer is JSON on standard output; nodeclient.go has their types.
import { createPrivateKey } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';

import grpc from '@grpc/grpc-js';
import { connect, hash, signers } from '@hyperledger/fabric-gateway';

const { peer, mode, name, args, transaction } = await json(process.stdin);

function onlyFile(folder) {
  const path = join(peer.mspDir, folder);
  const files = readdirSync(path);
  if (files.length !== 1) {
    throw new Error(`${path} has ${files.length} files, not 1`);
  }
  return readFileSync(join(path, files[0]));
}

const text = (bytes) => Buffer.from(bytes).toString();

async function commit(endorsed) {
  const status = await (await endorsed.submit()).getStatus();
  return { id: status.transactionId, result: text(endorsed.getResult()), block: Number(status.blockNumber), code: status.code };
}

async function call(client) {
  const signer = signers.newPrivateKeySigner(createPrivateKey(onlyFile('keystore')));
  const gateway = connect({ client, signer, hash: hash.sha256, identity: { mspId: peer.mspId, credentials: onlyFile('signcerts') } });
  const propose = () => gateway.getNetwork(peer.channel).getContract(peer.chaincode).newProposal(name, { arguments: args ?? [] });
  switch (mode) {
    case 'evaluate':
      return { result: text(await propose().evaluate()) };
    case 'submit':
      return commit(await propose().endorse());
    case 'endorse': {
      const unsigned = await propose().endorse();
      const signed = gateway.newSignedTransaction(unsigned.getBytes(), await signer(unsigned.getDigest()));
      return { id: signed.getTransactionId(), result: text(signed.getResult()), transaction: Buffer.from(signed.getBytes()).toString('base64') };
    }
    case 'release':
      return commit(gateway.newTransaction(Buffer.from(transaction, 'base64')));
    default:
      throw new Error(`${mode} is not a mode`);
  }
}

const credentials = peer.tlsRootCert ? grpc.credentials.createSsl(readFileSync(peer.tlsRootCert)) : grpc.credentials.createInsecure();
const client = new grpc.Client(peer.address, credentials, { 'grpc.enable_http_proxy': 0 });
try {
  console.log(JSON.stringify(await call(client)));
} catch (error) {
  const details = Array.isArray(error.details) ? error.details.map((detail) => `${detail.mspId}: ${detail.message}`) : [];
  console.error([`${error.name}: ${error.message}`, ...details].join('; '));
  process.exitCode = 1;
} finally {
  client.close();
}
