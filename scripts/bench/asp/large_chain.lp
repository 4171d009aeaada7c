large(T) :- rTxInput(_,_,_,A,T), A > 1000000000.
broken :- large(T), rTxInput(T,_,_,_,_).
