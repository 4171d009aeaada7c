--
-- PostgreSQL database dump
--

\restrict REHHaILmdgtcVz0ff7cGbPXDnS5z8uMtPeh2OHbyg1ke3bJbWJDe22UBLfo885t

-- Dumped from database version 15.18 (Debian 15.18-0+deb12u1)
-- Dumped by pg_dump version 15.18 (Debian 15.18-0+deb12u1)

SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;

ALTER TABLE IF EXISTS ONLY public.transfer DROP CONSTRAINT IF EXISTS transfer_payer_fkey;
ALTER TABLE IF EXISTS ONLY public.transfer DROP CONSTRAINT IF EXISTS transfer_payee_fkey;
ALTER TABLE IF EXISTS ONLY archive.transfer DROP CONSTRAINT IF EXISTS transfer_leg_id_fkey;
DROP TRIGGER IF EXISTS guard ON public.transfer;
DROP INDEX IF EXISTS public.account_token;
DROP INDEX IF EXISTS public.account_tags;
DROP INDEX IF EXISTS public.account_lower;
DROP INDEX IF EXISTS public.account_live;
ALTER TABLE IF EXISTS ONLY public.transfer DROP CONSTRAINT IF EXISTS transfer_pkey;
ALTER TABLE IF EXISTS ONLY public.transfer DROP CONSTRAINT IF EXISTS transfer_during_excl;
ALTER TABLE IF EXISTS ONLY public.account DROP CONSTRAINT IF EXISTS account_pkey;
ALTER TABLE IF EXISTS ONLY public.account DROP CONSTRAINT IF EXISTS account_email_key;
ALTER TABLE IF EXISTS public.account ALTER COLUMN id DROP DEFAULT;
DROP MATERIALIZED VIEW IF EXISTS public.tagged;
DROP VIEW IF EXISTS public.archived;
DROP VIEW IF EXISTS public.balance;
DROP TABLE IF EXISTS public.transfer;
DROP SEQUENCE IF EXISTS public.account_id_seq;
DROP TABLE IF EXISTS public.account;
DROP TABLE IF EXISTS archive.transfer;
DROP FUNCTION IF EXISTS public.twice(n integer);
DROP FUNCTION IF EXISTS public.guard();
DROP TYPE IF EXISTS public.state;
DROP DOMAIN IF EXISTS public.cents;
DROP SCHEMA IF EXISTS archive;
--
-- Name: archive; Type: SCHEMA; Schema: -; Owner: postgres
--

CREATE SCHEMA archive;


ALTER SCHEMA archive OWNER TO postgres;

--
-- Name: cents; Type: DOMAIN; Schema: public; Owner: postgres
--

CREATE DOMAIN public.cents AS bigint NOT NULL DEFAULT 0
	CONSTRAINT cents_check CHECK ((VALUE >= 0));


ALTER DOMAIN public.cents OWNER TO postgres;

--
-- Name: state; Type: TYPE; Schema: public; Owner: postgres
--

CREATE TYPE public.state AS ENUM (
    'open',
    'it''s closed'
);


ALTER TYPE public.state OWNER TO postgres;

--
-- Name: guard(); Type: FUNCTION; Schema: public; Owner: postgres
--

CREATE FUNCTION public.guard() RETURNS trigger
    LANGUAGE plpgsql
    AS $$ BEGIN IF NEW.amount > 1e6 THEN RAISE 'it''s large; no'; END IF; RETURN NEW; END $$;


ALTER FUNCTION public.guard() OWNER TO postgres;

--
-- Name: twice(integer); Type: FUNCTION; Schema: public; Owner: postgres
--

CREATE FUNCTION public.twice(n integer) RETURNS integer
    LANGUAGE sql
    BEGIN ATOMIC
 SELECT
         CASE
             WHEN (n > 0) THEN (n * 2)
             ELSE NULL::integer
         END AS "case";
END;


ALTER FUNCTION public.twice(n integer) OWNER TO postgres;

SET default_tablespace = '';

SET default_table_access_method = heap;

--
-- Name: transfer; Type: TABLE; Schema: archive; Owner: postgres
--

CREATE TABLE archive.transfer (
    id bigint,
    leg smallint
);


ALTER TABLE archive.transfer OWNER TO postgres;

--
-- Name: account; Type: TABLE; Schema: public; Owner: postgres
--

CREATE TABLE public.account (
    id integer NOT NULL,
    "Holder Name" character varying(40) NOT NULL,
    email text,
    code text,
    state public.state DEFAULT 'open'::public.state NOT NULL,
    credit public.cents,
    currency character(3) DEFAULT 'EUR'::bpchar,
    tags text[] DEFAULT '{}'::text[],
    opened date DEFAULT '2027-01-01'::date,
    created timestamp with time zone DEFAULT now() NOT NULL,
    token uuid,
    active boolean DEFAULT true,
    ratio double precision DEFAULT '-1.5'::numeric,
    CONSTRAINT account_code_check CHECK ((code ~ '^[A-Z]+$'::text)),
    CONSTRAINT account_currency_check CHECK ((currency = ANY (ARRAY['EUR'::bpchar, 'USD'::bpchar]))),
    CONSTRAINT account_email_check CHECK ((email ~~ '%@%'::text)),
    CONSTRAINT account_opened_check CHECK ((opened <= CURRENT_DATE)),
    CONSTRAINT account_ratio_check CHECK ((ratio < (10)::double precision))
);


ALTER TABLE public.account OWNER TO postgres;

--
-- Name: TABLE account; Type: COMMENT; Schema: public; Owner: postgres
--

COMMENT ON TABLE public.account IS 'CREATE TABLE no (x int);';


--
-- Name: account_id_seq; Type: SEQUENCE; Schema: public; Owner: postgres
--

CREATE SEQUENCE public.account_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;


ALTER TABLE public.account_id_seq OWNER TO postgres;

--
-- Name: account_id_seq; Type: SEQUENCE OWNED BY; Schema: public; Owner: postgres
--

ALTER SEQUENCE public.account_id_seq OWNED BY public.account.id;


--
-- Name: transfer; Type: TABLE; Schema: public; Owner: postgres
--

CREATE TABLE public.transfer (
    id bigint NOT NULL,
    leg smallint NOT NULL,
    payer integer NOT NULL,
    payee integer NOT NULL,
    amount numeric(18,2) NOT NULL,
    kind character varying(8),
    note text DEFAULT 'a;\b'::text,
    doubled numeric GENERATED ALWAYS AS ((amount * (2)::numeric)) STORED,
    at timestamp(3) without time zone,
    during tsrange,
    CONSTRAINT transfer_amount_check CHECK ((amount > (0)::numeric)),
    CONSTRAINT transfer_at_check CHECK (((at >= '2020-01-01 00:00:00'::timestamp without time zone) AND (at < ('2020-01-01 00:00:00'::timestamp without time zone + '100 years'::interval)))),
    CONSTRAINT transfer_check CHECK ((payer <> payee)),
    CONSTRAINT transfer_kind_check CHECK (((kind)::text = ANY ((ARRAY['wire'::character varying, 'card'::character varying])::text[]))),
    CONSTRAINT transfer_note_check CHECK (((note <> ALL (ARRAY['x'::text, 'y'::text])) AND (note !~~* 'test%'::text)))
);


ALTER TABLE public.transfer OWNER TO postgres;

--
-- Name: balance; Type: VIEW; Schema: public; Owner: postgres
--

CREATE VIEW public.balance AS
 SELECT m.id,
    sum(m.amount) AS amount
   FROM ( SELECT transfer.payee AS id,
            transfer.amount
           FROM public.transfer
        UNION ALL
         SELECT transfer.payer,
            (- transfer.amount)
           FROM public.transfer) m
  GROUP BY m.id;


ALTER TABLE public.balance OWNER TO postgres;

--
-- Name: archived; Type: VIEW; Schema: public; Owner: postgres
--

CREATE VIEW public.archived AS
 SELECT t.id,
    t.amount,
    (a.state = 'open'::public.state) AS live,
    date_trunc('day'::text, t.at) AS day,
    EXTRACT(year FROM t.at) AS year,
    count(*) FILTER (WHERE ((t.kind)::text = 'wire'::text)) OVER (PARTITION BY t.payer) AS wires
   FROM ((public.transfer t
     JOIN archive.transfer old_1 USING (id))
     LEFT JOIN public.account a ON ((a.id = t.payer)))
  WHERE ((t.payee IN ( SELECT balance.id
           FROM public.balance)) AND (TRIM(BOTH FROM t.note) <> ''::text));


ALTER TABLE public.archived OWNER TO postgres;

--
-- Name: tagged; Type: MATERIALIZED VIEW; Schema: public; Owner: postgres
--

CREATE MATERIALIZED VIEW public.tagged AS
 SELECT account.id,
    account.tags[1] AS tag
   FROM public.account
  WITH NO DATA;


ALTER TABLE public.tagged OWNER TO postgres;

--
-- Name: transfer_id_seq; Type: SEQUENCE; Schema: public; Owner: postgres
--

ALTER TABLE public.transfer ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.transfer_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);


--
-- Name: account id; Type: DEFAULT; Schema: public; Owner: postgres
--

ALTER TABLE ONLY public.account ALTER COLUMN id SET DEFAULT nextval('public.account_id_seq'::regclass);


--
-- Data for Name: transfer; Type: TABLE DATA; Schema: archive; Owner: postgres
--

COPY archive.transfer (id, leg) FROM stdin;
\.


--
-- Data for Name: account; Type: TABLE DATA; Schema: public; Owner: postgres
--

COPY public.account (id, "Holder Name", email, code, state, credit, currency, tags, opened, created, token, active, ratio) FROM stdin;
1	O'Neil; "x	\N	\N	open	0	EUR	{}	2020-01-01	2026-12-24 05:09:13.065154+00	\N	t	-1.5
\.


--
-- Data for Name: transfer; Type: TABLE DATA; Schema: public; Owner: postgres
--

COPY public.transfer (id, leg, payer, payee, amount, kind, note, at, during) FROM stdin;
\.


--
-- Name: account_id_seq; Type: SEQUENCE SET; Schema: public; Owner: postgres
--

SELECT pg_catalog.setval('public.account_id_seq', 1, true);


--
-- Name: transfer_id_seq; Type: SEQUENCE SET; Schema: public; Owner: postgres
--

SELECT pg_catalog.setval('public.transfer_id_seq', 1, false);


--
-- Name: account account_email_key; Type: CONSTRAINT; Schema: public; Owner: postgres
--

ALTER TABLE ONLY public.account
    ADD CONSTRAINT account_email_key UNIQUE (email);


--
-- Name: account account_pkey; Type: CONSTRAINT; Schema: public; Owner: postgres
--

ALTER TABLE ONLY public.account
    ADD CONSTRAINT account_pkey PRIMARY KEY (id);


--
-- Name: transfer transfer_during_excl; Type: CONSTRAINT; Schema: public; Owner: postgres
--

ALTER TABLE ONLY public.transfer
    ADD CONSTRAINT transfer_during_excl EXCLUDE USING gist (during WITH &&);


--
-- Name: transfer transfer_pkey; Type: CONSTRAINT; Schema: public; Owner: postgres
--

ALTER TABLE ONLY public.transfer
    ADD CONSTRAINT transfer_pkey PRIMARY KEY (leg, id);


--
-- Name: account_live; Type: INDEX; Schema: public; Owner: postgres
--

CREATE UNIQUE INDEX account_live ON public.account USING btree (code) WHERE active;


--
-- Name: account_lower; Type: INDEX; Schema: public; Owner: postgres
--

CREATE UNIQUE INDEX account_lower ON public.account USING btree (lower(("Holder Name")::text));


--
-- Name: account_tags; Type: INDEX; Schema: public; Owner: postgres
--

CREATE INDEX account_tags ON public.account USING gin (tags);


--
-- Name: account_token; Type: INDEX; Schema: public; Owner: postgres
--

CREATE UNIQUE INDEX account_token ON public.account USING btree (token DESC) WHERE (token IS NOT NULL);


--
-- Name: transfer guard; Type: TRIGGER; Schema: public; Owner: postgres
--

CREATE TRIGGER guard BEFORE INSERT ON public.transfer FOR EACH ROW EXECUTE FUNCTION public.guard();


--
-- Name: transfer transfer_leg_id_fkey; Type: FK CONSTRAINT; Schema: archive; Owner: postgres
--

ALTER TABLE ONLY archive.transfer
    ADD CONSTRAINT transfer_leg_id_fkey FOREIGN KEY (leg, id) REFERENCES public.transfer(leg, id) MATCH FULL;


--
-- Name: transfer transfer_payee_fkey; Type: FK CONSTRAINT; Schema: public; Owner: postgres
--

ALTER TABLE ONLY public.transfer
    ADD CONSTRAINT transfer_payee_fkey FOREIGN KEY (payee) REFERENCES public.account(id) DEFERRABLE INITIALLY DEFERRED;


--
-- Name: transfer transfer_payer_fkey; Type: FK CONSTRAINT; Schema: public; Owner: postgres
--

ALTER TABLE ONLY public.transfer
    ADD CONSTRAINT transfer_payer_fkey FOREIGN KEY (payer) REFERENCES public.account(id) ON DELETE CASCADE;


--
-- Name: TABLE account; Type: ACL; Schema: public; Owner: postgres
--

GRANT SELECT,INSERT ON TABLE public.account TO PUBLIC;


--
-- Name: tagged; Type: MATERIALIZED VIEW DATA; Schema: public; Owner: postgres
--

REFRESH MATERIALIZED VIEW public.tagged;


--
-- PostgreSQL database dump complete
--

\unrestrict REHHaILmdgtcVz0ff7cGbPXDnS5z8uMtPeh2OHbyg1ke3bJbWJDe22UBLfo885t

