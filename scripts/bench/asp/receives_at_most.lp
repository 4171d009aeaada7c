broken :- #sum { A,T,S : rTxOutput(T,S,"a248d144231",A) } > 95004.
