CREATE ASSERTION double_spend CHECK (NOT EXISTS (
  SELECT prevTxId, prevSer, a.newTxId, b.newTxId
  FROM TxInput a JOIN TxInput b USING (prevTxId, prevSer)
  WHERE a.newTxId <> b.newTxId
));

CREATE ASSERTION paid_twice CHECK (NOT EXISTS (
  SELECT i1.pk AS payer, o1.amount, o1.txId, o2.txId
  FROM TxOutput o1
  JOIN TxInput i1 ON i1.newTxId = o1.txId
  JOIN TxOutput o2 ON o2.pk = o1.pk AND o2.amount = o1.amount AND o2.txId <> o1.txId
  JOIN TxInput i2 ON i2.newTxId = o2.txId AND i2.pk = i1.pk
  WHERE o1.pk = 'a27417c1bdc'
));

CREATE ASSERTION large_chain CHECK (NOT EXISTS (
  SELECT a.prevTxId, a.amount, a.newTxId, b.newTxId
  FROM TxInput a JOIN TxInput b ON b.prevTxId = a.newTxId
  WHERE a.amount > 1000000000
));

CREATE ASSERTION paid_without_spending CHECK (NOT EXISTS (
  SELECT 1
  FROM TxOutput a, TxOutput b
  WHERE a.pk = 'a27417c1bdc' AND b.pk = 'afcc3ddb33e' AND NOT EXISTS (SELECT 1 FROM TxInput WHERE pk = a.pk)
));

CREATE ASSERTION receives_at_most CHECK (
  (SELECT SUM(amount) FROM TxOutput WHERE pk = 'a248d144231') <= 95004
);

CREATE ASSERTION receives_one_less CHECK (NOT EXISTS (
  SELECT pk FROM TxOutput WHERE pk = 'a248d144231' GROUP BY pk HAVING SUM(amount) > 95003
));

CREATE ASSERTION busy_payee CHECK (NOT EXISTS (
  SELECT pk AS payee FROM TxOutput GROUP BY pk HAVING COUNT(DISTINCT txId) > 290
));
