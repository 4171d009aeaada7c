paid(Payer,A,T) :- rTxOutput(T,_,"a27417c1bdc",A), rTxInput(_,_,Payer,_,T).
broken :- paid(Payer,A,T1), paid(Payer,A,T2), T1 != T2.
